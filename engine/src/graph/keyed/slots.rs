//! A persistent array with vacancies: a trie of 32 ways whose branches count what lies below each child.

use std::sync::Arc;

const BITS: u32 = 5;
const WAYS: usize = 1 << BITS;

#[derive(Clone)]
pub(super) struct Slots<T> {
    root: Child<T>,
    /// The levels of branches.
    height: u32,
}

/// It has a node unless it is empty.
#[derive(Clone)]
struct Child<T> {
    len: usize,
    node: Option<Arc<Node<T>>>,
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a leaf of 64-bit keys is as large")]
enum Node<T> {
    Leaf([Option<T>; WAYS]),
    Branch([Child<T>; WAYS]),
}

/// The slots below a node with so many levels of branches.
fn capacity(height: u32) -> usize {
    WAYS << (height * BITS)
}

fn way(index: usize, height: u32) -> usize {
    (index >> (height * BITS)) % WAYS
}

impl<T: Clone> Slots<T> {
    pub(super) fn new() -> Self {
        Self { root: Child::EMPTY, height: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.root.len
    }

    #[inline]
    pub(super) fn get(&self, index: u32) -> Option<&T> {
        let (index, mut child, mut height) =
            (Some(index as usize).filter(|&it| it < capacity(self.height))?, &self.root, self.height);
        loop {
            match child.node.as_deref()? {
                Node::Leaf(values) => return values[index % WAYS].as_ref(),
                Node::Branch(children) => (child, height) = (&children[way(index, height)], height - 1),
            }
        }
    }

    /// Returns what was there.
    pub(super) fn replace(&mut self, index: u32, value: Option<T>) -> Option<T> {
        while index as usize >= capacity(self.height) {
            self.raise();
        }
        self.root.replace(self.height, index as usize, value)
    }

    /// The least index without a value.
    pub(super) fn first_vacancy(&self) -> usize {
        let (mut index, mut child, mut height) = (0, &self.root, self.height);
        while child.len < capacity(height) {
            match child.node.as_deref() {
                None => return index,
                Some(Node::Leaf(values)) => return index + values.iter().take_while(|value| value.is_some()).count(),
                Some(Node::Branch(children)) => {
                    height -= 1;
                    let full = children.iter().take_while(|child| child.len == capacity(height)).count();
                    (index, child) = (index + full * capacity(height), &children[full]);
                }
            }
        }
        child.len
    }

    /// The number of values before an index that has one.
    #[cfg(feature = "petgraph")]
    pub(super) fn place_of(&self, index: u32) -> usize {
        let (mut place, mut child, mut height) = (0, &self.root, self.height);
        while let Some(node) = child.node.as_deref() {
            let way = way(index as usize, height);
            match node {
                Node::Leaf(values) => return place + values[..way].iter().flatten().count(),
                Node::Branch(children) => {
                    place += children[..way].iter().map(|child| child.len).sum::<usize>();
                    (child, height) = (&children[way], height - 1);
                }
            }
        }
        place
    }

    /// The value with so many before it.
    #[cfg(feature = "petgraph")]
    pub(super) fn at_place(&self, mut place: usize) -> Option<&T> {
        let mut child = &self.root;
        loop {
            match child.node.as_deref()? {
                Node::Leaf(values) => return values.iter().flatten().nth(place),
                Node::Branch(children) => {
                    child = children
                        .iter()
                        .find(|child| place.checked_sub(child.len).map(|rest| place = rest).is_none())?;
                }
            }
        }
    }

    /// The indices at which the two differ, in ascending order. What they share is passed over.
    pub(super) fn differences(&self, other: &Self) -> Vec<u32>
    where
        T: PartialEq,
    {
        let (mut own, mut other, mut found) = (self.clone(), other.clone(), Vec::new());
        while own.height != other.height {
            if own.height < other.height { own.raise() } else { other.raise() }
        }
        own.root.differences(&other.root, own.height, 0, &mut found);
        found
    }

    /// Without what the values own.
    pub(super) fn memory_bytes(&self) -> usize {
        self.root.nodes() * (size_of::<Node<T>>() + 2 * size_of::<usize>())
    }

    fn raise(&mut self) {
        let mut children = [Child::EMPTY; WAYS];
        children[0] = std::mem::replace(&mut self.root, Child::EMPTY);
        let len = children[0].len;
        self.root = Child { len, node: (len > 0).then(|| Arc::new(Node::Branch(children))) };
        self.height += 1;
    }
}

impl<T: Clone> Child<T> {
    const EMPTY: Self = Self { len: 0, node: None };

    fn replace(&mut self, height: u32, index: usize, value: Option<T>) -> Option<T> {
        let empty = || if height == 0 { Node::Leaf([const { None }; WAYS]) } else { Node::Branch([Self::EMPTY; WAYS]) };
        let added = usize::from(value.is_some());
        let old = match Arc::make_mut(self.node.get_or_insert_with(|| Arc::new(empty()))) {
            Node::Leaf(values) => std::mem::replace(&mut values[index % WAYS], value),
            Node::Branch(children) => children[way(index, height)].replace(height - 1, index, value),
        };
        self.len = self.len + added - usize::from(old.is_some());
        if self.len == 0 {
            self.node = None;
        }
        old
    }

    fn differences(&self, other: &Self, height: u32, first: usize, found: &mut Vec<u32>)
    where
        T: PartialEq,
    {
        if self.node.as_ref().map(Arc::as_ptr) == other.node.as_ref().map(Arc::as_ptr) {
            return;
        }
        let empty = Self::EMPTY;
        for way in 0..WAYS {
            let [own, other] = [self, other].map(|child| match child.node.as_deref() {
                Some(Node::Leaf(values)) => (values[way].as_ref(), &empty),
                Some(Node::Branch(children)) => (None, &children[way]),
                None => (None, &empty),
            });
            if height > 0 {
                own.1.differences(other.1, height - 1, first + way * capacity(height - 1), found);
            } else if own.0 != other.0 {
                found.push((first + way) as u32);
            }
        }
    }

    fn nodes(&self) -> usize {
        match self.node.as_deref() {
            None => 0,
            Some(Node::Leaf(_)) => 1,
            Some(Node::Branch(children)) => 1 + children.iter().map(Self::nodes).sum::<usize>(),
        }
    }
}

// `snap`: the real SNAP's directed graph, `TNGraph`, called in the shared object of the snap-stanford
// 6.0.0 wheel without Python.
//
// The wheel has no headers. Its functions are declared here by their linker names, and its node table
// by the layout that it has in this version, which `start` checks against SNAP's own answers.

#include <set>

#include "dyngraph_runner.hpp"

using dyngraph::Batch;
using dyngraph::Counts;
using dyngraph::Edge;
using dyngraph::Job;

// The loader wants these objects of the interpreter to exist. Only the Python binding uses them.
extern "C" {
char PyBool_Type, PyCFunction_Type, PyFloat_Type, PyType_Type, PyObject_GenericGetAttr, _Py_NoneStruct,
    _Py_NotImplementedStruct, PyExc_AttributeError, PyExc_IOError, PyExc_IndexError, PyExc_MemoryError,
    PyExc_OverflowError, PyExc_RuntimeError, PyExc_SyntaxError, PyExc_SystemError, PyExc_TypeError, PyExc_ValueError,
    PyExc_ZeroDivisionError;
}

namespace snap {

template <typename Item> struct Vector {
    int capacity;
    int length;
    Item* items;
    bool is_shared;
};

// An entry of the hash table, with its node. The hash of a free entry is -1.
struct __attribute__((packed)) Entry {
    int next, hash, key;
    int id, padding;
    Vector<int> sources, targets;
};

struct Table {
    Vector<int> ports;
    Vector<Entry> entries;
    bool grows;
    int first_free, free_entries;
};

struct Graph {
    int references;
    int id_bound;
    Table nodes;
};

static_assert(sizeof(Entry) == 68 && sizeof(Graph) == 72, "the layout of the wheel for x86-64");

// `TPt<TNGraph>`. Its destructor makes functions return it as SNAP's do.
struct Pointer {
    Graph* graph;
    ~Pointer();
};

// `TStr` points to a counted string. Starting the count at 1 keeps SNAP from freeing it.
struct CountedText {
    const char* letters;
    int references;
};

struct Text {
    CountedText* text;
};

Pointer new_graph() asm("_ZN7TNGraph3NewEv");
Pointer load_edge_list(const Text&, const int&, const int&)
    asm("_ZN5TSnap12LoadEdgeListI3TPtI7TNGraphEEET_RK4TStrRKiS9_");
void release(const Pointer*) asm("_ZNK3TPtI7TNGraphE5UnRefEv");
int add_node(Graph*, int) asm("_ZN7TNGraph7AddNodeEi");
int add_edge(Graph*, const int&, const int&) asm("_ZN7TNGraph7AddEdgeERKiS1_");
void delete_edge(Graph*, const int&, const int&, const bool&) asm("_ZN7TNGraph7DelEdgeERKiS1_RKb");
bool is_edge(const Graph*, const int&, const int&, const bool&) asm("_ZNK7TNGraph6IsEdgeERKiS1_RKb");
int edge_count(const Graph*) asm("_ZNK7TNGraph8GetEdgesEv");
int entry_of(const Table*, const int&) asm("_ZNK5THashI4TIntN7TNGraph5TNodeE16TDefaultHashFuncIS0_EE8GetKeyIdERKS0_");
void construct_copy(Vector<int>*, const Vector<int>&) asm("_ZN4TVecI4TIntiEC1ERKS1_");
void construct_copy(Vector<Entry>*, const Vector<Entry>&)
    asm("_ZN4TVecI11THashKeyDatI4TIntN7TNGraph5TNodeEEiEC1ERKS5_");

Pointer::~Pointer() { release(this); }

Pointer load(const std::string& path) {
    CountedText text{path.c_str(), 1};
    return load_edge_list(Text{&text}, 0, 1);
}

// What `TNGraph`'s copy constructor does, which the wheel has only inlined. It is several times faster
// than `ConvertGraph`, or than loading again.
Pointer copy(const Graph& original) {
    Graph* const graph = new Graph(original);
    graph->references = 1;
    construct_copy(&graph->nodes.ports, original.nodes.ports);
    construct_copy(&graph->nodes.entries, original.nodes.entries);
    return Pointer{graph};
}

// Whether the edges that the layout shows in a copy of a small graph are those that SNAP says it has.
bool has_known_layout() {
    constexpr int nodes = 50;
    const Pointer made = new_graph();
    for (int node = 0; node < nodes; ++node) add_node(made.graph, node * 7 % nodes);
    for (int edge = 0; edge < 400; ++edge) add_edge(made.graph, edge * edge % nodes, edge * 3 % 47);
    if (made.graph->id_bound != nodes || made.graph->nodes.entries.length != nodes) return false;
    const Pointer copied = copy(*made.graph);
    std::set<std::pair<int, int>> seen;
    for (int index = 0; index < nodes; ++index) {
        const Entry entry = copied.graph->nodes.entries.items[index];
        if (entry.key != entry.id || entry_of(&copied.graph->nodes, int(entry.id)) != index) return false;
        for (int at = 0; at < entry.targets.length; ++at) {
            const int source = entry.id, target = entry.targets.items[at];
            if (!is_edge(made.graph, source, target, true)) return false;
            seen.insert({source, target});
        }
    }
    return int(seen.size()) == edge_count(made.graph);
}

}  // namespace snap

// No weights. Loading, copying and updating are SNAP's own, on one thread; the walk uses all threads.
class Snap : public dyngraph::Structure<Snap> {
  public:
    static constexpr bool stores_weights = false;
    static constexpr bool reports_processor_time = true;

    static std::string start(const Job& job) {
        if (!snap::has_known_layout()) throw dyngraph::Unavailable("this SNAP has another layout than 6.0.0");
        if (job.vertices > INT32_MAX) throw dyngraph::Unavailable("SNAP's ids have 31 bits");
        return "SNAP 6.0.0";
    }

    // An edge list does not name isolated vertices, so they are added after it, as in the paper.
    explicit Snap(const Job& job) : owner(snap::load(job.edge_list)) {
        for (int id = 0; vertices() < job.vertices; ++id) {
            if (snap::entry_of(&owner.graph->nodes, id) < 0) snap::add_node(owner.graph, id);
        }
    }

    Snap(const Snap& other) : owner(snap::copy(*other.owner.graph)) {}

    void insert_edge(Edge edge) { snap::add_edge(owner.graph, int(edge.source), int(edge.target)); }

    void remove_edge(Edge edge) { snap::delete_edge(owner.graph, int(edge.source), int(edge.target), true); }

    void insert(const Batch& batch, size_t) {
        for (const Edge& edge : batch) insert_edge(edge);
    }

    void remove(const Batch& batch, size_t) {
        for (const Edge& edge : batch) remove_edge(edge);
    }

    bool has_edge(uint32_t source, uint32_t target) const {
        return snap::is_edge(owner.graph, int(source), int(target), true);
    }

    // No node is ever deleted, so no entry is free.
    size_t vertices() const { return owner.graph->nodes.entries.length; }

    template <typename Visit> void for_each_neighbor(uint32_t source, Visit visit) const {
        const snap::Entry& entry = owner.graph->nodes.entries.items[snap::entry_of(&owner.graph->nodes, int(source))];
        for (int at = 0; at < entry.targets.length; ++at) visit(uint32_t(entry.targets.items[at]), 1.0f);
    }

    // Goes along the table, as SNAP's node iterator does, and looks up no id.
    Counts walk(size_t steps) const {
        const snap::Vector<snap::Entry>& entries = owner.graph->nodes.entries;
        Counts counts(vertices(), 1), next(vertices());
        for (size_t step = 0; step < steps; ++step) {
            const auto sum_row = [items = entries.items, from = counts.data(), to = next.data()](int64_t index) {
                const snap::Entry& entry = items[index];
                uint64_t sum = 0;
                for (int at = 0; at < entry.targets.length; ++at) sum += from[entry.targets.items[at]];
                to[entry.id] = sum;
                return size_t(entry.targets.length);
            };
            dyngraph::for_each_row(entries.length, sum_row);
            counts.swap(next);
        }
        return counts;
    }

  private:
    snap::Pointer owner;
};

int main(int argc, char** argv) { return dyngraph::run<Snap>(argc, argv); }

"""Slides a window of four weeks over lines of sender, recipient and Unix time, such as CollegeMsg.txt."""

import sys

import pandas

import dyngraph

messages = pandas.read_csv(sys.argv[1], sep=" ", names=["sender", "recipient", "time"])
weeks = (messages["time"] - messages["time"].min()) // (7 * 86_400)
graph = dyngraph.Graph()
for week in range(weeks.max() + 1):
    before, window = graph.copy(), messages[weeks.between(week - 3, week)]
    counts = window.groupby(["sender", "recipient"], as_index=False).size()
    expired = messages[weeks == week - 4]
    graph.remove_edges(expired["sender"], expired["recipient"])
    graph.insert_edges(counts["sender"], counts["recipient"], counts["size"])
    top = pandas.DataFrame(graph.page_rank()).nlargest(3, "rank")["vertex"].tolist()
    changes = pandas.DataFrame(before.diff(graph))
    print(f"week {week}: top {top}, {changes['before'].isna().sum()} new, {changes['after'].isna().sum()} gone")

// A structure with snapshots, its own form of batch and no deep copy, as Aspen has.

#include <map>

#include "dyngraph_runner.hpp"

using Row = std::map<uint32_t, float>;
using Rows = std::map<uint32_t, Row>;

class PersistentMap : public dyngraph::Structure<PersistentMap> {
  public:
    static std::string start(const dyngraph::Job&) {
        std::puts("a library's chatter");
        return "a \"test\"";
    }

    explicit PersistentMap(const dyngraph::Job& job) {
        std::vector<Row> read(job.vertices);
        dyngraph::read_matrix_market(job, [&](dyngraph::Edge edge) { read[edge.source][edge.target] = edge.weight; });
        for (const Row& row : read) rows.push_back(std::make_shared<const Row>(row));
    }

    PersistentMap(const PersistentMap&) = delete;

    PersistentMap snapshot() const { return PersistentMap(rows); }

    Rows prepare(const dyngraph::Batch& batch, dyngraph::Update, size_t) const {
        Rows changes;
        for (const dyngraph::Edge& edge : batch) changes[edge.source][edge.target] = edge.weight;
        return changes;
    }

    void insert(const Rows& changes, size_t) {
        for (auto [source, row] : changes) {
            row.insert(rows[source]->begin(), rows[source]->end());
            rows[source] = std::make_shared<const Row>(row);
        }
    }

    void remove(const Rows& changes, size_t) {
        for (const auto& [source, gone] : changes) {
            Row row = *rows[source];
            for (const auto& edge : gone) row.erase(edge.first);
            rows[source] = std::make_shared<const Row>(row);
        }
    }

    size_t vertices() const { return rows.size(); }

    template <typename Visit> void for_each_neighbor(uint32_t source, Visit visit) const {
        for (const auto& [target, weight] : *rows[source]) visit(target, weight);
    }

  private:
    std::vector<std::shared_ptr<const Row>> rows;

    explicit PersistentMap(std::vector<std::shared_ptr<const Row>> shared) : rows(std::move(shared)) {}
};

int main(int argc, char** argv) { return dyngraph::run<PersistentMap>(argc, argv); }

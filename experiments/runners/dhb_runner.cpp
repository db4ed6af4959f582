// `dhb`: the real Dynamic Hashed Blocks (van der Grinten, Predari and Willich, 2022). It is the example
// to copy for a runner of your own.

#include <dhb/dynamic_hashed_blocks.h>

#include "dyngraph_runner.hpp"

using dyngraph::Batch;
using dyngraph::Edge;
using dyngraph::Job;

class Dhb : public dyngraph::Structure<Dhb> {
  public:
    static std::string start(const Job&) { return "DHB from NetworKit 11.3"; }

    static std::vector<std::string> methods() { return {"plain", "parallelizer"}; }

    explicit Dhb(const Job& job) : matrix(dhb::Vertex(job.vertices)) {
        dyngraph::read_matrix_market(job, [&](Edge edge) { insert_edge(edge); });
    }

    void insert_edge(Edge edge) { matrix.insert(edge.source, edge.target, edge.weight); }

    void remove_edge(Edge edge) { matrix.removeEdge(edge.source, edge.target); }

    void insert(const Batch& batch, size_t method) { apply(batch, method, [&](Edge edge) { insert_edge(edge); }); }

    void remove(const Batch& batch, size_t method) { apply(batch, method, [&](Edge edge) { remove_edge(edge); }); }

    bool has_edge(uint32_t source, uint32_t target) const { return matrix.neighbors(source).exists(target); }

    size_t vertices() const { return matrix.vertices_count(); }

    template <typename Visit> void for_each_neighbor(uint32_t source, Visit visit) const {
        for (const auto neighbor : matrix.neighbors(source)) visit(neighbor.vertex(), neighbor.data());
    }

  private:
    dhb::Matrix<float> matrix;

    template <typename Edit> static void apply(const Batch& batch, size_t method, Edit edit) {
        if (method == 0) {
            for (const Edge& edge : batch) edit(edge);
        } else {
            // Its `apply` keeps the order of each source's edges, so the last of repeats wins.
            static dhb::BatchParallelizer<Edge> parallelizer;
            parallelizer.apply(batch.begin(), batch.end(), [](const Edge& edge) { return edge.source; }, edit);
        }
    }
};

int main(int argc, char** argv) { return dyngraph::run<Dhb>(argc, argv); }

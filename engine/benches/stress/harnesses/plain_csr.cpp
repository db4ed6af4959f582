// The twin of `PlainCsr` in mod.rs, on the C++ header.

#include "dyngraph_runner.hpp"

using dyngraph::Batch;
using dyngraph::Edge;

class PlainCsr : public dyngraph::Structure<PlainCsr> {
  public:
    static std::string start(const dyngraph::Job&) { return "a plain CSR"; }

    explicit PlainCsr(const dyngraph::Job& job) : offsets(job.vertices + 1) {
        Batch edges;
        dyngraph::read_matrix_market(job, [&](Edge edge) { edges.push_back(edge); });
        std::sort(edges.begin(), edges.end(), [](const Edge& a, const Edge& b) {
            return std::pair(a.source, a.target) < std::pair(b.source, b.target);
        });
        for (const Edge& edge : edges) {
            offsets[edge.source + 1] += 1;
            targets.push_back(edge.target);
            weights.push_back(edge.weight);
        }
        std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    }

    void insert(const Batch&, size_t) { throw std::logic_error("it is only read"); }

    void remove(const Batch&, size_t) { throw std::logic_error("it is only read"); }

    size_t vertices() const { return offsets.size() - 1; }

    template <typename Visit> void for_each_neighbor(uint32_t source, Visit visit) const {
        for (size_t edge = offsets[source], end = offsets[source + 1]; edge < end; ++edge) visit(targets[edge], weights[edge]);
    }

    // Written out, since the two languages' own binary searches differ.
    bool has_edge(uint32_t source, uint32_t target) const {
        size_t start = offsets[source], len = offsets[source + 1] - start;
        for (; len > 1; len -= len / 2) start += size_t(targets[start + len / 2] <= target) * (len / 2);
        return len == 1 && targets[start] == target;
    }

  private:
    std::vector<size_t> offsets;
    std::vector<uint32_t> targets;
    std::vector<float> weights;
};

int main(int argc, char** argv) { return dyngraph::run<PlainCsr>(argc, argv); }

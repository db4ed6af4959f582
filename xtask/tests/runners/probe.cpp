// A structure without edges, whose operations only call probe.c.

#include <dlfcn.h>

#include "dyngraph_runner.hpp"

static void probe(const char* name, size_t edges = 0) {
    static const auto call = reinterpret_cast<void (*)(const char*, long)>(dlsym(RTLD_DEFAULT, "probe"));
    call(name, long(edges));
}

struct Probe : dyngraph::Structure<Probe> {
    static std::string start(const dyngraph::Job&) { return "probe"; }

    explicit Probe(const dyngraph::Job&) { probe("load"); }

    Probe(const Probe&) { probe("clone"); }

    const dyngraph::Batch& prepare(const dyngraph::Batch& batch, dyngraph::Update, size_t) const {
        probe("prepare", batch.size());
        return batch;
    }

    void insert(const dyngraph::Batch& batch, size_t) { probe("apply", batch.size()); }

    void remove(const dyngraph::Batch& batch, size_t) { probe("apply", batch.size()); }

    size_t vertices() const { return 1; }

    template <typename Visit> void for_each_neighbor(uint32_t, Visit) const {}
};

int main(int argc, char** argv) { return dyngraph::run<Probe>(argc, argv); }

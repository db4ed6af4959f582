// The runner protocol, timing loop and digests for a graph structure in C++17 (see docs/runners.md).
//
// A runner derives its structure from `dyngraph::Structure` and returns `dyngraph::run<Mine>(argc, argv)`
// from `main`. dhb_runner.cpp is the example. With -fopenmp, walks and digests use the job's threads.
#pragma once

#include <dirent.h>
#include <sched.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <numeric>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <type_traits>
#include <vector>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#ifdef _OPENMP
#include <omp.h>
#define DYNGRAPH_OPENMP(directive) _Pragma(#directive)
#else
#define DYNGRAPH_OPENMP(directive)
#endif

namespace dyngraph {

struct Edge {
    uint32_t source;
    uint32_t target;
    float weight;
};

// Unsorted, and the last of repeats wins. In a job without weights each is 1.
using Batch = std::vector<Edge>;
using Counts = std::vector<uint64_t>;

enum class Update { remove, insert };

struct Job {
    int threads = 1;
    bool weighted = true;
    bool keeps_memory = false;
    size_t walk_steps = 0;
    size_t vertices = 0;
    size_t edges = 0;
    std::string matrix_market;
    // Empty unless the suite says `needs_edge_list`.
    std::string edge_list;
    // Two copies do not fit, so an update in place changes the loaded graph, which is then loaded again.
    bool one_copy = false;
    // Only the memory of the process counts, so each task is run once.
    bool untimed = false;
};

// Thrown by `start` when the structure cannot run on this machine.
struct Unavailable : std::runtime_error {
    using std::runtime_error::runtime_error;
};

namespace detail {

// A task starts with so many rows. Once it has met so many edges, its other rows become at most so many tasks.
constexpr int64_t task_rows = 2048, most_pieces = 64;
constexpr size_t task_edges = size_t(1) << 17;

template <typename Visit> void visit_rows(int64_t first, int64_t end, const Visit* visit) {
    int64_t row = first;
    for (size_t edges = 0; row < end && edges < task_edges; ++row) edges += (*visit)(row);
    for (const int64_t rows = std::max((row - first + 1) / 2, (end - row) / most_pieces + 1); row < end; row += rows) {
        DYNGRAPH_OPENMP(omp task firstprivate(row, rows, end, visit))
        visit_rows(row, std::min(row + rows, end), visit);
    }
}

}  // namespace detail

// Calls `visit` with each row in parallel. It returns the row's number of edges, by which the work is divided.
template <typename Visit> void for_each_row(int64_t rows, const Visit& visit) {
    DYNGRAPH_OPENMP(omp parallel for schedule(dynamic))
    for (int64_t first = 0; first < rows; first += detail::task_rows) {
        detail::visit_rows(first, std::min(first + detail::task_rows, rows), &visit);
    }
}

// Defaults, which `Self` may hide with its own. `Self` must have:
//
//   static std::string start(const Job&)     returns its version; the job may have no graph
//   explicit Self(const Job&)                loads the graph
//   Self(const Self&)                        a deep copy; delete it if there are only snapshots
//   void insert(const Batch&, size_t method) and `remove`, which take what `prepare` returns
//   size_t vertices() const
//   void for_each_neighbor(uint32_t source, Visit visit) const, calling visit(target, weight) on any thread
//
// It may have:
//
//   Self snapshot() const                    clones and new versions then start from that
//   bool has_edge(uint32_t source, uint32_t target) const             for `lookup`; without it, `churn` scans the row
//   void insert_edge(Edge) and `remove_edge`                          for `single-edges`
template <typename Self> struct Structure {
    static constexpr bool stores_weights = true;

    // Whether loads, copies, updates and walks also get the phase `processor`, which is their time by the clock that the
    // paper timed SNAP with. It is for a structure that uses other threads in its walk alone.
    static constexpr bool reports_processor_time = false;

    // The ways to apply a batch. Each is timed, and the fastest counts.
    static std::vector<std::string> methods() { return {"default"}; }

    // Turns a batch into the structure's own form, which is timed apart.
    const Batch& prepare(const Batch& batch, Update, size_t /* method */) const { return batch; }

    // Each vertex's number of walks, modulo 2^64.
    Counts walk(size_t steps) const {
        const Self& self = static_cast<const Self&>(*this);
        const int64_t vertices = self.vertices();
        Counts counts(vertices, 1), next(vertices);
        for (size_t step = 0; step < steps; ++step) {
            for_each_row(vertices, [&self, from = counts.data(), to = next.data()](int64_t source) {
                uint64_t sum = 0;
                size_t edges = 0;
                self.for_each_neighbor(uint32_t(source), [&](uint32_t target, float) { sum += from[target], ++edges; });
                to[source] = sum;
                return edges;
            });
            counts.swap(next);
        }
        return counts;
    }

    // The depths from `root` on one thread, with 2^32 - 1 for a vertex that is not reached.
    std::vector<uint32_t> depths(uint32_t root) const {
        const Self& self = static_cast<const Self&>(*this);
        std::vector<uint32_t> result(self.vertices(), UINT32_MAX), queue{root};
        result.at(root) = 0;
        for (size_t next = 0; next < queue.size(); ++next) {
            const uint32_t depth = result[queue[next]] + 1;
            self.for_each_neighbor(queue[next], [&](uint32_t target, float) {
                if (result[target] != UINT32_MAX) return;
                result[target] = depth;
                queue.push_back(target);
            });
        }
        return result;
    }
};

// The plain reader, for a structure without its own: calls add(edge) for each edge of the job's graph.
template <typename Add> void read_matrix_market(const Job& job, Add add) {
    std::ifstream file(job.matrix_market);
    std::string line;
    if (!std::getline(file, line)) throw std::runtime_error("cannot read " + job.matrix_market);
    std::transform(line.begin(), line.end(), line.begin(), [](unsigned char letter) { return std::tolower(letter); });
    const auto banner_has = [&](const char* word) { return line.find(word) != std::string::npos; };
    const bool reads_weights = job.weighted && !banner_has("pattern");
    const bool is_mirrored = !banner_has("general");
    const float mirror_sign = reads_weights && banner_has("skew") ? -1.0f : 1.0f;
    bool has_sizes = false;
    while (std::getline(file, line)) {
        const size_t first = line.find_first_not_of(" \t\r");
        if (first == std::string::npos || line[first] == '%') continue;
        if (!has_sizes) {
            has_sizes = true;
            continue;
        }
        char* rest = line.data();
        const uint32_t source = uint32_t(std::strtoul(rest, &rest, 10) - 1);
        const uint32_t target = uint32_t(std::strtoul(rest, &rest, 10) - 1);
        const float weight = reads_weights ? std::strtof(rest, nullptr) : 1.0f;
        add(Edge{source, target, weight});
        if (is_mirrored && source != target) add(Edge{target, source, mirror_sign * weight});
    }
}

namespace detail {

// The rules for warm samples, and for settling the allocator, are in docs/method.md.
constexpr double short_seconds = 0.01;
constexpr double fresh_bytes_per_second = 16e6;
constexpr int most_runs = 3;
constexpr size_t settling_bytes = 4096;
constexpr double settled_seconds = 20e-6;
constexpr int most_settling_calls = 100000;
constexpr double least_wait_seconds = 200e-6, longest_wait_seconds = 50e-3;
constexpr double enough_seconds = 5e-3;
constexpr size_t reader_steps = 2;
constexpr size_t churn_walk_steps = 8;
constexpr size_t least_walks = 5;
constexpr size_t most_snapshots = 1024;
constexpr double enough_snapshot_seconds = 1e-3;

// As much of JSON as a job has. A number, a truth value and null stay text.
struct Json {
    std::string key;
    std::string text;
    std::vector<Json> items;

    // An absent field is empty.
    const Json& operator[](const std::string& name) const {
        static const Json absent;
        const auto found = std::find_if(items.begin(), items.end(), [&](const Json& item) { return item.key == name; });
        return found == items.end() ? absent : *found;
    }

    size_t number() const { return std::strtoull(text.c_str(), nullptr, 10); }

    static Json read(std::istream& input) {
        Json value;
        const char first = next(input);
        if (first == '"') {
            value.text = read_string(input);
        } else if (first == '[' || first == '{') {
            const char last = first == '[' ? ']' : '}';
            for (char letter = next(input); letter != last; letter = next(input)) {
                if (letter != ',') input.unget();
                const std::string key = first == '{' ? read(input).text : "";
                if (first == '{') next(input);
                value.items.push_back(read(input));
                value.items.back().key = key;
            }
        } else {
            value.text = first;
            while (input.peek() > ' ' && !std::strchr(",]}", input.peek())) value.text += char(input.get());
            if (value.text == "null") value.text.clear();
        }
        return value;
    }

  private:
    static char next(std::istream& input) {
        char letter;
        if (!(input >> letter)) throw std::runtime_error("the job is missing, or ends early");
        return letter;
    }

    // A job is UTF-8, in which only control characters are written as \u.
    static std::string read_string(std::istream& input) {
        const std::string escapes = "bfnrt", meanings = "\b\f\n\r\t";
        std::string text;
        for (char letter; input.get(letter) && letter != '"'; text += letter) {
            if (letter != '\\' || !input.get(letter)) continue;
            char digits[5] = {};
            if (letter == 'u' && input.read(digits, 4)) {
                letter = char(std::strtol(digits, nullptr, 16));
            } else if (escapes.find(letter) != std::string::npos) {
                letter = meanings[escapes.find(letter)];
            }
        }
        return text;
    }
};

inline std::string json_string(const std::string& text) {
    std::string result = "\"";
    for (const unsigned char letter : text) {
        if (letter == '"' || letter == '\\') result += '\\';
        result += letter < ' ' ? ' ' : char(letter);
    }
    return result + '"';
}

inline uint64_t mix(uint64_t value) {
    value += 0x9E3779B97F4A7C15;
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
    value = (value ^ value >> 27) * 0x94D049BB133111EB;
    return value ^ value >> 31;
}

inline uint64_t edge_digest(uint32_t source, uint32_t target, float weight) {
    uint32_t bits;
    std::memcpy(&bits, &weight, sizeof bits);
    // By their bits, so that -ffast-math changes nothing: -0 counts as 0, and all NaNs alike.
    if (bits == 0x80000000) bits = 0;
    if ((bits & 0x7FFFFFFF) > 0x7F800000) bits = 0x7FC00000;
    return mix(uint64_t(source) << 32 | target) * (2 * uint64_t(bits) + 1);
}

// `first` is the index of the first value, where several vectors count as one.
template <typename Value> uint64_t vector_digest(const std::vector<Value>& values, uint64_t first = 0) {
    uint64_t digest = 0;
    for (size_t index = 0; index < values.size(); ++index) digest += mix(mix(first + index) + values[index]);
    return digest;
}

// For the parallel regions that this thread starts.
inline void use_threads([[maybe_unused]] int threads) {
#ifdef _OPENMP
    omp_set_num_threads(threads);
#endif
}

// A size of this process, or 0 where the system does not say.
inline double status_bytes(const std::string& field) {
    std::ifstream status("/proc/self/status");
    for (std::string line; std::getline(status, line);) {
        if (line.rfind(field, 0) == 0) return std::atof(line.c_str() + field.size()) * 1024;
    }
    return 0;
}

template <typename Operation> double time_at_once(Operation&& operation) {
    const auto start = std::chrono::steady_clock::now();
    operation();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline double seconds_on(clockid_t clock) {
    timespec now{};
    clock_gettime(clock, &now);
    return double(now.tv_sec) + 1e-9 * double(now.tv_nsec);
}

// In a parallel region whose team has a thread for each of the runner's processors, this binds each worker to one of them.
// The main thread only moves to the first, since the threads that it starts would inherit a binding. A smaller team is free.
inline void take_place() {
#if defined(_OPENMP) && defined(__linux__)
    static const cpu_set_t allowed = [] {
        cpu_set_t set{};
        sched_getaffinity(getpid(), sizeof set, &set);
        return set;
    }();
    if (omp_get_proc_bind() != omp_proc_bind_false) return;
    const int index = omp_get_thread_num();
    const bool is_whole = CPU_COUNT(&allowed) == omp_get_num_threads();
    for (int processor = 0, passed = 0; is_whole && processor < CPU_SETSIZE; ++processor) {
        if (!CPU_ISSET(processor, &allowed) || passed++ != index) continue;
        cpu_set_t own{};
        CPU_SET(processor, &own);
        sched_setaffinity(0, sizeof own, &own);
    }
    if (index == 0 || !is_whole) sched_setaffinity(0, sizeof allowed, &allowed);
#endif
}

// How many threads of this process are not asleep, where the system says.
inline int running_threads() {
    int running = 0;
    DIR* const threads = opendir("/proc/self/task");
    while (const dirent* thread = threads ? readdir(threads) : nullptr) {
        std::string stat;
        if (thread->d_name[0] != '.') std::getline(std::ifstream(std::string("/proc/self/task/") + thread->d_name + "/stat"), stat);
        running += stat.find(") R ") != std::string::npos;
    }
    if (threads) closedir(threads);
    return running;
}

// Puts each thread in its place, and has its `malloc` merge and sort the blocks that were freed, which it puts off until a
// large request. Then it lets the workers fall asleep.
inline void settle() {
    const auto request = [] {
        void* volatile block = std::malloc(settling_bytes);
        std::free(block);
    };
    DYNGRAPH_OPENMP(omp parallel) {
        take_place();
        for (int call = 0; call < most_settling_calls; ++call) {
            if (time_at_once(request) < settled_seconds) break;
        }
    }
    const auto start = std::chrono::steady_clock::now();
    const auto waited = [&] { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(); };
    while (waited() < longest_wait_seconds && (waited() < least_wait_seconds || running_threads() > 1)) {
        sched_yield();
    }
}

template <typename Operation> double timed(Operation&& operation) {
    settle();
    return time_at_once(operation);
}

// An arena of `malloc` for each thread of two teams, and few more, which keeps the search below short.
inline int most_arenas(const Job& job) { return 2 * job.threads + 2; }

// glibc maps each block over 64 MiB afresh, but for threads that allocate from the main heap. Once it has made as many
// arenas as it may, further threads share those in turn, so this starts threads until one gets the main arena.
template <typename Work> std::thread thread_on_main_heap([[maybe_unused]] const Job& job, Work work) {
    size_t tries = 0;
#ifdef __GLIBC__
    // Each arena reserves address space for good.
    rlimit limit{};
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY) tries = 2 * most_arenas(job) + 1;
#endif
    std::promise<void> search;
    std::vector<std::thread> passed_over;
    for (const std::shared_future<void> search_end = search.get_future();;) {
        std::promise<bool> answer;
        std::future<bool> is_chosen = answer.get_future();
        std::thread thread([work, search_end, is_last = passed_over.size() == tries, answer = std::move(answer)]() mutable {
            bool takes_it = is_last;
#ifdef __GLIBC__
            const std::unique_ptr<char[]> probe(new char[settling_bytes]);
            takes_it |= std::less<void*>()(probe.get(), sbrk(0));
#endif
            answer.set_value(takes_it);
            search_end.wait();
            if (takes_it) work();
        });
        if (is_chosen.get()) {
            search.set_value();
            for (std::thread& other : passed_over) other.join();
            return thread;
        }
        passed_over.push_back(std::move(thread));
    }
}

inline double median(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return (values.at(values.size() / 2) + values.at((values.size() - 1) / 2)) / 2;
}

// The tasks of a job: one for each turn where the job offers turns, and else those that it lists.
class Tasks {
  public:
    explicit Tasks(const Json& job)
        : pipe(job["turns"].text), listed(job["tasks"].items.rbegin(), job["tasks"].items.rend()) {}

    bool takes_turns() const { return pipe.is_open(); }

    // Waits for the next turn.
    std::optional<Json> next() {
        if (std::string line; std::getline(pipe, line)) {
            listed.clear();
            std::istringstream text(line);
            return Json::read(text);
        }
        if (listed.empty()) return std::nullopt;
        const Json task = listed.back();
        listed.pop_back();
        return task;
    }

  private:
    std::ifstream pipe;
    // The last comes first.
    std::vector<Json> listed;
};

struct Times {
    double seconds = 0;
    // Negative where no batch is prepared.
    double prepare_seconds = -1;
    // Negative where it is not taken.
    double processor_seconds = -1;
};

// The phase such as `p99`.
inline std::pair<std::string, Times> percentile(std::vector<double> latencies, size_t rank) {
    std::sort(latencies.begin(), latencies.end());
    return {"p" + std::to_string(rank), {latencies.at((latencies.size() * rank + 99) / 100 - 1)}};
}

struct Sample : Times {
    uint64_t vertices = 0, edges = 0, digest = 0;
    std::string detail;
    std::vector<std::pair<std::string, Times>> phases;
    // Each version that a reader saw, and its walk's digest.
    std::vector<std::pair<size_t, uint64_t>> reads;
    // The digests of what `churn` finds on its way.
    std::vector<uint64_t> answers;
};

inline std::ostream& operator<<(std::ostream& output, const Times& times) {
    output << "\"seconds\":" << times.seconds;
    return times.prepare_seconds < 0 ? output : output << ",\"prepare_seconds\":" << times.prepare_seconds;
}

inline std::string message(size_t task, const Sample& sample) {
    std::ostringstream line;
    line.precision(9);
    line << R"({"event":"sample","task":)" << task << ',' << sample << R"(,"vertices":)" << sample.vertices
         << R"(,"edges":)" << sample.edges << R"(,"digest":"0x)" << std::hex << sample.digest << std::dec
         << R"(","detail":)" << json_string(sample.detail);
    if (const uint64_t peak = uint64_t(status_bytes("VmHWM:"))) line << R"(,"peak_rss_bytes":)" << peak;
    if (const uint64_t held = uint64_t(status_bytes("RssAnon:"))) line << R"(,"held_bytes":)" << held;
    line << R"(,"phases":[)";
    for (const auto& phase : sample.phases) {
        line << (&phase == sample.phases.data() ? "" : ",");
        line << R"({"name":)" << json_string(phase.first) << ',' << phase.second << '}';
    }
    line << R"(],"reads":[)";
    for (const auto& read : sample.reads) {
        line << (&read == sample.reads.data() ? "" : ",") << R"({"version":)" << read.first;
        line << R"(,"digest":"0x)" << std::hex << read.second << std::dec << "\"}";
    }
    line << R"(],"answers":[)" << std::hex;
    for (const uint64_t& answer : sample.answers) line << (&answer == sample.answers.data() ? "" : ",") << "\"0x" << answer << '"';
    return line.str() + "]}";
}

template <typename Graph, typename = void> constexpr bool has_snapshots = false;
template <typename Graph>
constexpr bool has_snapshots<Graph, std::void_t<decltype(std::declval<const Graph&>().snapshot())>> = true;

template <typename Graph, typename = void> constexpr bool has_lookup = false;
template <typename Graph> constexpr bool has_lookup<Graph, std::void_t<decltype(&Graph::has_edge)>> = true;

template <typename Graph, typename = void> constexpr bool has_single_edges = false;
template <typename Graph> constexpr bool has_single_edges<Graph, std::void_t<decltype(&Graph::insert_edge)>> = true;

// The deletions and the insertions of one step.
using Step = std::pair<Batch, Batch>;

inline std::vector<Step> split_steps(const Json& sizes, const Batch& edges) {
    auto rest = edges.begin();
    const auto take = [&](const Json& count) {
        if (count.number() > size_t(edges.end() - rest)) throw std::runtime_error("the steps pass the batch's end");
        const auto start = rest;
        rest += count.number();
        return Batch(start, rest);
    };
    std::vector<Step> steps;
    for (const Json& step : sizes.items) steps.push_back(Step{take(step.items.at(0)), take(step.items.at(1))});
    return steps;
}

// Takes the samples of one job. Reading batches, restoring, hashing and dropping are outside the timers.
template <typename Graph> class TimingLoop {
  public:
    explicit TimingLoop(const Job& job) : job(job), loaded(new Graph(job)) {}

    // For the hello.
    static std::string extras() {
        return std::string(R"("bfs","read-while-write","churn")") + (has_lookup<Graph> ? R"(,"lookup")" : "") +
               (has_single_edges<Graph> ? R"(,"single-edges")" : "");
    }

    static bool supports(const std::string& experiment) {
        const std::string known = " load clone delete delete-new insert insert-new walk walk-after-delete"
                                  " walk-after-insert replay ";
        if (experiment == "deep-clone") return std::is_copy_constructible_v<Graph>;
        if (extras().find(json_string(experiment)) != std::string::npos) return true;
        return known.find(' ' + experiment + ' ') != std::string::npos;
    }

    // The first run of a task whose code was loaded and has run before, and whose memory was used before.
    Sample warm_sample(const Json& task) {
        const Batch batch = read_batch(task["batch"].text);
        for (int run = 1;; ++run) {
            // The median of several batches passes over the first, which warms the code for the others.
            const bool is_first = last_experiment != task["experiment"].text && task["parts"].text.empty();
            last_experiment = task["experiment"].text;
            const double before = status_bytes("RssAnon:"), code_before = status_bytes("VmLib:");
            Sample sample = measure(task, batch);
            if (sample.processor_seconds >= 0) sample.phases.push_back({"processor", {sample.processor_seconds}});
            const bool has_span = !sample.phases.empty() && sample.phases.back().first == "span";
            const double seconds = has_span ? sample.phases.back().second.seconds : sample.seconds;
            const bool is_fresh = status_bytes("RssAnon:") - before > seconds * fresh_bytes_per_second;
            const bool is_cold = (is_first && seconds < short_seconds) || status_bytes("VmLib:") > code_before;
            if (job.untimed || run == most_runs || !(is_cold || is_fresh)) return sample;
        }
    }

  private:
    using Owned = std::unique_ptr<Graph>;

    const Job job;
    Owned loaded;
    // What `churn` has left. It is kept until the next task, so that its memory can be measured.
    Owned worn;
    // Of the loaded graph, which is hashed once.
    std::optional<Sample> description;
    std::string last_experiment;

    // A sequential operation gets the processor time of its own thread, since the others may spin for a while. That
    // is never more than its wall-clock time, which leaves out the system calls that read the processor's clock.
    template <typename Operation> static Times both_times(Operation&& operation, clockid_t clock = CLOCK_THREAD_CPUTIME_ID) {
        if (!Graph::reports_processor_time) return {time_at_once(operation)};
        const double start = seconds_on(clock), wall = time_at_once(operation), processor = seconds_on(clock) - start;
        return {wall, -1, clock == CLOCK_THREAD_CPUTIME_ID ? std::min(processor, wall) : processor};
    }

    Sample measure(const Json& task, const Batch& batch) {
        const std::string& experiment = task["experiment"].text;
        const Update update = experiment.find("insert") == std::string::npos ? Update::remove : Update::insert;
        Owned result;
        worn.reset();
        if (experiment == "load") {
            loaded.reset();
            settle();
            const Times times = both_times([&] { loaded.reset(new Graph(job)); });
            description.reset();
            return describe_loaded(times);
        }
        restore();
        if constexpr (has_snapshots<Graph>) {
            if (experiment == "clone") return take_snapshots();
        }
        if (experiment == "clone" || experiment == "deep-clone") {
            settle();
            const Times times = both_times([&] { result = own_copy(); });
            return describe(*result, times);
        }
        if (experiment == "walk") return walk(*loaded, describe_loaded({}));
        if (experiment.rfind("walk-after-", 0) == 0) {
            result = changeable();
            const size_t method = Graph::methods().size() - 1;
            apply(*result, update, result->prepare(batch, update, method), method);
            return walk(*result, describe(*result, {}));
        }
        if (experiment == "bfs") return search(task["roots"]);
        if constexpr (has_lookup<Graph>) {
            if (experiment == "lookup") return look_up(batch);
        }
        const std::vector<Step> steps = split_steps(task["steps"], batch);
        if constexpr (has_single_edges<Graph>) {
            if (experiment == "single-edges") return edit_singly(steps.at(0));
        }
        if (experiment == "read-while-write") return read_while_write(steps);
        if (experiment == "replay") return fastest([&](size_t method) { return replay(steps, method); });
        if (experiment == "churn") {
            const std::vector<Step> queries = split_steps(task["steps"], read_batch(task["queries"].text));
            if (job.untimed) return churn(steps, queries, Graph::methods().size() - 1);
            return fastest([&](size_t method) { return churn(steps, queries, method); });
        }
        const size_t parts = std::max<size_t>(task["parts"].number(), 1);
        const bool is_in_place = experiment == "delete" || experiment == "insert";
        return fastest([&](size_t method) {
            return change(is_in_place ? changeable() : nullptr, update, batch, parts, method);
        });
    }

    static Owned cheapest_copy(const Graph& graph) {
        if constexpr (has_snapshots<Graph>) return Owned(new Graph(graph.snapshot()));
        else return Owned(new Graph(graph));
    }

    // A deep copy where there is one, since updating a snapshot copies on write.
    Owned own_copy() const {
        if constexpr (std::is_copy_constructible_v<Graph>) return Owned(new Graph(*loaded));
        else return cheapest_copy(*loaded);
    }

    void restore() {
        if (loaded) return;
        loaded.reset(new Graph(job));
        description.reset();
    }

    Owned changeable() {
        restore();
        return job.one_copy ? std::move(loaded) : own_copy();
    }

    template <typename Prepared> static void apply(Graph& graph, Update update, Prepared&& batch, size_t method) {
        if (update == Update::insert) graph.insert(batch, method);
        else graph.remove(batch, method);
    }

    // Applies equal batches in a row: to `graph` in place, or without one each to a new version, from the loaded graph
    // on. Once they have taken long enough, the rest are applied at once and untimed.
    Sample change(Owned graph, Update update, const Batch& edges, size_t parts, size_t method) const {
        const bool is_in_place = graph != nullptr;
        const size_t length = edges.size() / parts;
        std::vector<double> preparations, operations, processor_times;
        settle();
        for (double spent = 0; operations.size() < parts && spent < enough_seconds;) {
            const auto first = edges.begin() + operations.size() * length;
            const Batch part = parts > 1 ? Batch(first, first + length) : Batch();
            Graph& latest = graph ? *graph : *loaded;
            // Declared before the prepared batch, which may refer to the version that it ends up holding.
            Owned next;
            const auto start = std::chrono::steady_clock::now();
            auto&& prepared = latest.prepare(parts > 1 ? part : edges, update, method);
            const std::chrono::duration<double> preparation = std::chrono::steady_clock::now() - start;
            if (operations.empty()) settle();
            const Times operation = both_times([&] {
                if (!is_in_place) next = cheapest_copy(latest);
                apply(is_in_place ? latest : *next, update, prepared, method);
            });
            if (next) graph.swap(next);
            preparations.push_back(preparation.count());
            operations.push_back(operation.seconds);
            processor_times.push_back(operation.processor_seconds);
            spent += preparation.count() + operation.seconds;
        }
        if (operations.size() < parts) {
            const Batch rest(edges.begin() + operations.size() * length, edges.end());
            apply(*graph, update, graph->prepare(rest, update, method), method);
        }
        return describe(*graph, {median(operations), median(preparations), median(processor_times)});
    }

    // One snapshot is too quick for the clock, so this takes the mean of ever more of them.
    Sample take_snapshots() const {
        for (size_t count = 1;; count *= 2) {
            // Room to make each in its place, since a structure need not be movable.
            const std::unique_ptr<Graph, void (*)(void*)> room(
                static_cast<Graph*>(std::aligned_alloc(alignof(Graph), count * sizeof(Graph))), std::free);
            if (!room) throw std::bad_alloc();
            const double seconds = timed([&] {
                for (size_t at = 0; at < count; ++at) new (room.get() + at) Graph(loaded->snapshot());
            });
            std::optional<Sample> sample;
            if (count == most_snapshots || seconds >= enough_snapshot_seconds) {
                sample = describe(room.get()[count - 1], {seconds / count});
                sample->detail = "snapshot";
            }
            std::destroy_n(room.get(), count);
            if (sample) return *sample;
        }
    }

    Sample walk(const Graph& graph, Sample sample) const {
        Counts counts;
        settle();
        static_cast<Times&>(sample) = both_times([&] { counts = graph.walk(job.walk_steps); }, CLOCK_PROCESS_CPUTIME_ID);
        sample.digest = vector_digest(counts);
        return sample;
    }

    Sample search(const Json& roots) {
        std::vector<std::vector<uint32_t>> depths;
        const double seconds = timed([&] {
            for (const Json& root : roots.items) depths.push_back(loaded->depths(uint32_t(root.number())));
        });
        Sample sample = describe_loaded({seconds});
        sample.digest = 0;
        for (size_t at = 0; at < depths.size(); ++at) sample.digest += vector_digest(depths[at], at * sample.vertices);
        return sample;
    }

    // Returns the end of the answers.
    static uint8_t* answer(const Graph& graph, const Batch& queries, uint8_t* answers) {
        return std::transform(queries.begin(), queries.end(), answers, [&graph](const Edge& query) {
            bool is_found = false;
            if constexpr (has_lookup<Graph>) is_found = graph.has_edge(query.source, query.target);
            else graph.for_each_neighbor(query.source, [&](uint32_t target, float) { is_found |= target == query.target; });
            return is_found;
        });
    }

    Sample look_up(const Batch& queries) {
        std::vector<uint8_t> answers(queries.size());
        const double seconds = timed([&] { answer(*loaded, queries, answers.data()); });
        Sample sample = describe_loaded({seconds});
        sample.digest = vector_digest(answers);
        return sample;
    }

    Sample edit_singly(const Step& step) {
        const Owned graph = changeable();
        const double deleting = timed([&] {
            for (const Edge& edge : step.first) graph->remove_edge(edge);
        });
        const double inserting = time_at_once([&] {
            for (const Edge& edge : step.second) graph->insert_edge(edge);
        });
        Sample sample = describe(*graph, {deleting + inserting});
        sample.phases = {{"delete", {deleting}}, {"insert", {inserting}}};
        return sample;
    }

    // With preparing its batches.
    static void perform(Graph& graph, const Step& step, size_t method) {
        if (!step.first.empty()) graph.remove(graph.prepare(step.first, Update::remove, method), method);
        if (!step.second.empty()) graph.insert(graph.prepare(step.second, Update::insert, method), method);
    }

    // With snapshots the writer publishes a version after each step. Without, it and the reader get the lock by turns.
    // It undoes its steps and applies them again until the reader has made enough walks beside it.
    Sample read_while_write(const std::vector<Step>& steps) const {
        std::vector<Step> cycle = steps;
        for (auto step = steps.rbegin(); step != steps.rend(); ++step) cycle.push_back({step->second, step->first});
        std::shared_ptr<Graph> latest = own_copy();
        size_t taken = 0;
        std::mutex mutex;
        std::atomic<size_t> walks_begun{0};
        std::atomic<bool> is_waiting{false}, is_done{false};
        std::vector<std::pair<size_t, uint64_t>> reads;
        double reading = 0;
        const int half = std::max(job.threads / 2, 1);
        const auto walk_latest = [&](size_t& seen) {
            while (is_waiting) std::this_thread::yield();
            std::unique_lock lock(mutex);
            const std::shared_ptr<const Graph> graph = latest;
            seen = taken % cycle.size();
            walks_begun += 1;
            if (has_snapshots<Graph>) lock.unlock();
            return graph->walk(reader_steps);
        };
        const auto write = [&](const Step& step) {
            std::shared_ptr<Graph> next = latest;
            const auto change = [&] { perform(*next, step, Graph::methods().size() - 1); };
            if constexpr (has_snapshots<Graph>) {
                next.reset(new Graph(latest->snapshot()));
                change();
            }
            is_waiting = true;
            const std::lock_guard lock(mutex);
            is_waiting = false;
            if (!has_snapshots<Graph>) change();
            latest.swap(next);
            taken += 1;
        };
        const auto wait_for_walk_after = [&](size_t walks) -> size_t {
            while (walks_begun <= walks) std::this_thread::yield();
            return walks_begun;
        };
        use_threads(half);
        settle();
        std::thread reader = thread_on_main_heap(job, [&] {
            use_threads(half);
            while (!is_done) {
                size_t seen = 0;
                Counts counts;
                reading += time_at_once([&] { counts = walk_latest(seen); });
                reads.push_back({std::min(seen, cycle.size() - seen), vector_digest(counts)});
            }
        });
        size_t walks = wait_for_walk_after(0);
        // The walk under way has begun too early to count, and the last one that has begun has not ended.
        const size_t enough = walks + least_walks + 1;
        std::vector<double> latencies;
        const double span = time_at_once([&] {
            while (true) {
                latencies.push_back(time_at_once([&] { write(cycle.at(latencies.size() % cycle.size())); }));
                if (walks_begun >= enough && latencies.size() % cycle.size() == steps.size()) break;
                if (!has_snapshots<Graph>) walks = wait_for_walk_after(walks);
            }
        });
        is_done = true;
        reader.join();
        use_threads(job.threads);
        const double step_seconds = std::accumulate(latencies.begin(), latencies.end(), 0.0) / latencies.size();
        Sample sample = describe(*latest, {step_seconds * steps.size()});
        sample.detail = has_snapshots<Graph> ? "by versions" : "behind a lock";
        sample.phases = {
            {"write", {step_seconds}}, percentile(latencies, 99), {"read", {reading / reads.size()}}, {"span", {span}}};
        sample.reads.assign(reads.begin(), std::unique(reads.begin(), reads.end()));
        return sample;
    }

    // A step's latency includes preparing its batches.
    Sample replay(const std::vector<Step>& steps, size_t method) const {
        const Owned graph = own_copy();
        std::vector<double> latencies;
        settle();
        for (const Step& step : steps) latencies.push_back(time_at_once([&] { perform(*graph, step, method); }));
        Sample sample = describe(*graph, {std::accumulate(latencies.begin(), latencies.end(), 0.0)});
        sample.phases = {percentile(latencies, 50), percentile(latencies, 99)};
        return sample;
    }

    // Changes the loaded graph itself. `queries` is cut as the steps are.
    Sample churn(const std::vector<Step>& steps, const std::vector<Step>& queries, size_t method) {
        worn.reset();
        restore();
        worn.swap(loaded);
        size_t all_queries = 0;
        for (const Step& step : queries) all_queries += step.first.size() + step.second.size();
        std::vector<uint8_t> found(all_queries);
        uint8_t* end = found.data();
        Counts first, last;
        const double fresh_walk = timed([&] { first = worn->walk(churn_walk_steps); });
        double updating = 0, looking_up = 0;
        settle();
        for (size_t step = 0; step < steps.size(); ++step) {
            updating += time_at_once([&] { perform(*worn, steps[step], method); });
            looking_up += time_at_once([&] { end = answer(*worn, queries[step].second, answer(*worn, queries[step].first, end)); });
        }
        const double worn_walk = timed([&] { last = worn->walk(churn_walk_steps); });
        Sample sample = describe(*worn, {updating + looking_up});
        sample.phases = {{"step", {sample.seconds / steps.size()}}, {"update", {updating / steps.size()}},
                         {"lookup", {looking_up / steps.size()}}, {"fresh-walk", {fresh_walk}}, {"worn-walk", {worn_walk}}};
        sample.answers = {vector_digest(first), vector_digest(found), vector_digest(last)};
        return sample;
    }

    // The fastest method's sample, with all of them as phases. If they disagree, it is one that cannot verify.
    template <typename Measure> static Sample fastest(Measure measure) {
        const std::vector<std::string> names = Graph::methods();
        std::vector<Sample> samples;
        for (size_t method = 0; method < names.size(); ++method) samples.push_back(measure(method));
        const auto by_time = [](const Sample& a, const Sample& b) { return a.seconds < b.seconds; };
        const size_t best = std::min_element(samples.begin(), samples.end(), by_time) - samples.begin();
        Sample result = samples.at(best);
        if (names.size() == 1) return result;
        result.detail = "by " + names[best];
        for (size_t method = 0; method < names.size(); ++method) {
            result.phases.push_back({"by-" + names[method], samples[method]});
            const Sample &own = samples[method], &other = samples[best];
            if (own.digest != other.digest || own.edges != other.edges || own.answers != other.answers) {
                result.digest = 0;
                result.detail = "its methods disagree";
            }
        }
        return result;
    }

    Sample describe_loaded(Times times) {
        if (!description) description = describe(*loaded, {});
        static_cast<Times&>(*description) = times;
        return *description;
    }

    Sample describe(const Graph& graph, Times times) const {
        const int64_t vertices = graph.vertices();
        const bool has_weights = job.weighted && Graph::stores_weights;
        uint64_t edges = 0, digest = 0;
        DYNGRAPH_OPENMP(omp parallel for schedule(dynamic, 2048) reduction(+ : edges, digest))
        for (int64_t source = 0; source < vertices; ++source) {
            graph.for_each_neighbor(uint32_t(source), [&](uint32_t target, float weight) {
                edges += 1;
                digest += edge_digest(uint32_t(source), target, has_weights ? weight : 1.0f);
            });
        }
        return {times, uint64_t(vertices), edges, digest, {}, {}, {}, {}};
    }

    Batch read_batch(const std::string& path) const {
        static_assert(sizeof(Edge) == 12 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the layout of a batch file");
        if (path.empty()) return {};
        std::ifstream file(path, std::ios::binary | std::ios::ate);
        Batch batch(file ? size_t(file.tellg()) / sizeof(Edge) : 0);
        file.seekg(0).read(reinterpret_cast<char*>(batch.data()), std::streamsize(batch.size() * sizeof(Edge)));
        if (!file) throw std::runtime_error("cannot read " + path);
        if (!job.weighted) {
            for (Edge& edge : batch) edge.weight = 1.0f;
        }
        return batch;
    }
};

inline Job job_of(const Json& json) {
    Job job;
    job.threads = int(json["threads"].number());
    job.weighted = json["weighted"].text == "true";
    job.keeps_memory = json["keeps_memory"].text == "true";
    job.one_copy = json["one_copy"].text == "true";
    job.untimed = json["untimed"].text == "true";
    job.walk_steps = json["walk_steps"].number();
    job.vertices = json["graph"]["vertices"].number();
    job.edges = json["graph"]["edges"].number();
    job.matrix_market = json["graph"]["matrix_market"].text;
    job.edge_list = json["graph"]["edge_list"].text;
    return job;
}

}  // namespace detail

// Runs the job whose file is the last argument, and returns the exit status.
template <typename Graph> int run(int argc, char** argv) {
    using namespace detail;
    // What a library prints goes to the error stream, so that it is not taken for a message.
    std::FILE* const messages = fdopen(dup(STDOUT_FILENO), "w");
    dup2(STDERR_FILENO, STDOUT_FILENO);
    const auto send = [&](const std::string& line) {
        std::fprintf(messages, "%s\n", line.c_str());
        std::fflush(messages);
    };
    try {
        std::ifstream file(argc > 1 ? argv[argc - 1] : "");
        const Json json = Json::read(file);
        const Job job = job_of(json);
#ifdef __GLIBC__
        mallopt(M_ARENA_MAX, most_arenas(job));
#endif
        Tasks tasks(json);
        const std::string weights = job.weighted && Graph::stores_weights ? "true" : "false";
        send(R"({"event":"hello","protocol":1,"version":)" + json_string(Graph::start(job)) + R"(,"weights":)" +
             weights + R"(,"one_copy":true,"experiments":[)" + TimingLoop<Graph>::extras() + "]" +
             (tasks.takes_turns() ? R"(,"turns":true})" : "}"));
        std::optional<Json> next = tasks.next();
        if (!next) return 0;
        // A process's first load also pays for its threads and its code, so it is not timed.
        TimingLoop<Graph> loop(job);
        send(R"({"event":"ready"})");
        for (; next; next = tasks.next()) {
            const Json& task = *next;
            if (loop.supports(task["experiment"].text)) {
                send(message(task["id"].number(), loop.warm_sample(task)));
            } else {
                send(R"({"event":"unsupported","task":)" + task["id"].text + R"(,"detail":)" +
                     json_string("this runner has no " + task["experiment"].text) + "}");
            }
        }
        return 0;
    } catch (const Unavailable& cause) {
        send(R"({"event":"unavailable","detail":)" + json_string(cause.what()) + "}");
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
}

}  // namespace dyngraph

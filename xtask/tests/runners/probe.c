// Preloaded into a runner, this gives it a clock that only the test moves, and operations that do what a script says.
//
// The variable PROBE_name holds the script of the operation `name`: one entry for each call, with commas between them, and
// from the start again after the last. An entry is a number of microseconds, and then any of these letters:
//
//   g   the process grows by 64 MiB
//   l   it maps more code, as loading a library does
//   m   `malloc` has work to catch up on: its next 1,000 large requests take 30 microseconds each
//   w   a worker stays awake for the next 2,000 microseconds, as one of OpenMP does
#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

void* __libc_malloc(size_t);

static _Atomic long microseconds = 1000000;
static _Atomic long slow_requests = 0;
static _Atomic long work_left = 0;

// Each reading takes a microsecond, so that a loop which waits for the clock ends.
int clock_gettime(clockid_t clock, struct timespec* time) {
    (void)clock;
    const long now = ++microseconds;
    time->tv_sec = now / 1000000;
    time->tv_nsec = now % 1000000 * 1000;
    return 0;
}

void* malloc(size_t bytes) {
    if (bytes >= 4096 && slow_requests > 0) {
        slow_requests -= 1;
        microseconds += 30;
    }
    return __libc_malloc(bytes);
}

static void* stay_awake(void* until) {
    while (microseconds < (long)until) continue;
    work_left -= 1;
    return NULL;
}

// Prints the call on standard output, as a talkative library would: its name, its edges, and the work that `malloc` and the
// worker have left.
void probe(const char* name, long edges) {
    static int calls[128];
    char text[64];
    if (write(STDOUT_FILENO, text, snprintf(text, sizeof text, "%s %ld %ld\n", name, edges, slow_requests + work_left)) < 0) abort();
    snprintf(text, sizeof text, "PROBE_%s", name);
    char* const script = getenv(text);
    if (!script) return;
    char* entry = script;
    for (int earlier = calls[(int)name[0]]++; earlier > 0; --earlier) {
        entry = strchr(entry, ',') ? strchr(entry, ',') + 1 : script;
    }
    for (microseconds += strtol(entry, &entry, 10); *entry && *entry != ','; ++entry) {
        const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE;
        if (*entry == 'g' && mmap(NULL, 64 << 20, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED) abort();
        if (*entry == 'l' && mmap(NULL, 1 << 16, PROT_READ | PROT_EXEC, flags, -1, 0) == MAP_FAILED) abort();
        if (*entry == 'm') slow_requests = 1000;
        if (*entry == 'w') {
            pthread_t worker;
            work_left += 1;
            if (pthread_create(&worker, NULL, stay_awake, (void*)(microseconds + 2000))) abort();
        }
    }
}

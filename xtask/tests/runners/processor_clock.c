// Preloaded into a run, this makes each runner time its operations in processor seconds: those of the calling thread, and
// WEIGHT_OF_OTHER_THREADS times those of the others. A busy machine changes neither.
#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static long weight = -1;

// OpenMP's workers would otherwise spin for a while after each parallel region, which is no work.
char* getenv(const char* name) {
    return strcmp(name, "OMP_WAIT_POLICY") == 0 ? "passive" : secure_getenv(name);
}

// `dyngraph` sets OMP_NUM_THREADS for its runners, so its own clock stays as it is.
__attribute__((constructor)) static void start(void) {
    if (!getenv("OMP_NUM_THREADS")) return;
    weight = atol(getenv("WEIGHT_OF_OTHER_THREADS"));
}

static long nanoseconds(clockid_t clock) {
    struct timespec time;
    syscall(SYS_clock_gettime, clock, &time);
    return time.tv_sec * 1000000000 + time.tv_nsec;
}

int clock_gettime(clockid_t clock, struct timespec* time) {
    if (clock != CLOCK_MONOTONIC || weight < 0) return syscall(SYS_clock_gettime, clock, time);
    const long own = nanoseconds(CLOCK_THREAD_CPUTIME_ID);
    const long now = own + weight * (nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - own);
    time->tv_sec = now / 1000000000;
    time->tv_nsec = now % 1000000000;
    return 0;
}

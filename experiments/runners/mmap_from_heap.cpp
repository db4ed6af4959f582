// Puts a library that maps its own arenas on the terms of memory that all runners have. Link this
// file with -Wl,--wrap=mmap,--wrap=munmap, and the library's anonymous maps come from `malloc`'s heap,
// with its huge pages and its used memory. They are not zeroed.

#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>

namespace {
constexpr size_t page_bytes = 4096;
}

// The word before the aligned start holds the address of the allocation.
extern "C" void* __wrap_mmap(void*, size_t bytes, int, int flags, int, off_t) {
    void* const block = flags & MAP_ANONYMOUS ? std::malloc(bytes + page_bytes) : nullptr;
    if (!block) return MAP_FAILED;
    void** const start = reinterpret_cast<void**>((reinterpret_cast<uintptr_t>(block) + page_bytes) & ~(page_bytes - 1));
    start[-1] = block;
    return start;
}

extern "C" int __wrap_munmap(void* start, size_t) {
    std::free(static_cast<void**>(start)[-1]);
    return 0;
}

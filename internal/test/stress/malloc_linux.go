package stress

/*
#include <malloc.h>

#if __GLIBC__ > 2 || __GLIBC__ == 2 && __GLIBC_MINOR__ >= 33
// The size from which a block is mapped would otherwise move as the tests run.
__attribute__((constructor)) static void fix_threshold(void) { mallopt(M_MMAP_THRESHOLD, 1 << 20); }

static void allocated(size_t *small, size_t *mapped) {
	struct mallinfo2 info = mallinfo2();
	*small = info.uordblks;
	*mapped = info.hblkhd;
}
#else
static void allocated(size_t *small, size_t *mapped) {}
#endif
*/
import "C"

// mallocBytes returns what C's allocator has handed out from its heaps, and as
// mappings of their own; zero if it does not say. A test file cannot use cgo.
func mallocBytes() (small, mapped int) {
	var s, m C.size_t
	C.allocated(&s, &m)
	return int(s), int(m)
}

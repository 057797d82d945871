package stress

/*
#include <malloc.h>

static size_t allocated(void) {
#if __GLIBC__ > 2 || __GLIBC__ == 2 && __GLIBC_MINOR__ >= 33
	struct mallinfo2 info = mallinfo2();
	return info.uordblks + info.hblkhd;
#else
	return 0;
#endif
}
*/
import "C"

// mallocBytes returns what C's allocator has handed out, or 0 if it does not
// say. It is here because a test file cannot use cgo.
func mallocBytes() int { return int(C.allocated()) }

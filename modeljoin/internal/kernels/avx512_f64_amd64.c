#define REAL_BITS 64
#define TABLE kodiak_avx512_f64
#include "isa_avx512.h"
#include "table.h"

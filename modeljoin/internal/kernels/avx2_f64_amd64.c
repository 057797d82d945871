#define REAL_BITS 64
#define TABLE kodiak_avx2_f64
#include "isa_avx2.h"
#include "table.h"

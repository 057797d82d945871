#define REAL_BITS 32
#define TABLE kodiak_avx2_f32
#include "isa_avx2.h"
#include "table.h"

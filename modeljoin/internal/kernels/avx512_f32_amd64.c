#define REAL_BITS 32
#define TABLE kodiak_avx512_f32
#include "isa_avx512.h"
#include "table.h"

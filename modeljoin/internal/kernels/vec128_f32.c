#define REAL_BITS 32
#define TABLE kodiak_vec128_f32
#include "isa_vec128.h"
#include "table.h"

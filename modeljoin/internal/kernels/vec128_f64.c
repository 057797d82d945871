#define REAL_BITS 64
#define TABLE kodiak_vec128_f64
#include "isa_vec128.h"
#include "table.h"

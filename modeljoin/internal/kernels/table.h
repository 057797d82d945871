// Builds every kernel for the instruction set that was included, under the name TABLE.
#include "activation.h"
#include "lookahead.h"
#include "vector.h"

#include "forest.h"
#include "network.h"

const kernel_table TABLE = {convert, activate, binary, fold, arg_best, network, rank, forest};

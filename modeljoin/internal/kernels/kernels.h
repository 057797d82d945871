// The contract between package kernels and its C half. Each kernel is written
// once, in the headers that table.h lists, and compiled for every instruction
// set (isa_*.h) and both widths of float. The Go twins say what each computes.
#ifndef KODIAK_KERNELS_H
#define KODIAK_KERNELS_H

#include <stdint.h>

enum { ISA_VEC128 = 1, ISA_AVX2, ISA_AVX512 };
enum {
  ACT_IDENTITY, ACT_RELU, ACT_SIGMOID, ACT_TANH, ACT_EXP, ACT_LEAKY_RELU, ACT_ELU, ACT_HARD_SIGMOID, ACT_CLIP,
  ACT_NEG, ACT_ABS,
  ACT_GELU, ACT_ERF, ACT_SOFTPLUS, // as accurate as float32, and no more
};
enum { OP_ADD, OP_SUB, OP_MUL, OP_DIV, OP_MIN, OP_MAX, OP_FILL };
enum { SHAPE_TILE, SHAPE_PER_COLUMN, SHAPE_PER_ROW };
enum { FROM_FLOAT32, FROM_FLOAT64, FROM_INT32, FROM_INT64 };

enum {
  STRIP = 64,         // rows that go through a network together
  PANEL = 6,          // outputs of a dense layer that are computed together
  SPARSE_INPUTS = 64,   // the shape of a block of weights in sparse.h
  SPARSE_OUTPUTS = 128,
  BLOCK = 512,        // rows that go through a forest together
  BLOCK_STRIDE = 528, // a little more, so that columns fall in different cache sets
  LOOKUP_SLACK = 32,  // values that a lookup may read past the end of its table
  CACHE_LINE = 64,
};

typedef struct {
  uintptr_t start, end;
} stretch;

typedef struct {
  const stretch *stretches;
  long count, lines;
} lookahead;

typedef struct {
  double alpha, beta;
  int64_t function;
} activation;

typedef struct {
  activation activation;
  int32_t inputs, outputs;
  int32_t weights;  // where its panels start
  int32_t distance; // whether it sums squared differences, and not products
  int64_t sparse;   // where its biases and blocks for sparse.h start, or -1
} layer;

// A ladder turns a column into ranks among up to 255 thresholds.
typedef struct {
  int32_t column; // in values from the first column
  int32_t levels; // of the binary search
  int32_t table;  // level l has its thresholds at table + 2^l
} ladder;

// A step moves the rows that are in state `from`, and rank above `rank`, to
// state `to`. Those three hold one byte four times, ready to be broadcast.
typedef struct {
  int32_t ranks; // in bytes from the first ladder's ranks
  uint32_t rank, from, to;
} step;

typedef struct {
  int32_t root;            // a node, or the complement of a leaf; for the Go twin
  int32_t step, steps;     // the part that is taken in vectors
  int32_t exits;           // where its states' nodes start, or -1 if state s is leaf s
  int32_t values, leaves;  // leaf l adds the value at values + t*leaves + l ...
  int32_t target, targets; // ... to sum target + t, for each t below targets
} tree;

// Floats cross as char pointers because their width varies with the table.
typedef struct {
  void (*convert)(char *dst, const char *src, int from, long n);
  void (*activate)(char *dst, const char *src, const activation *a, long n);
  void (*binary)(int op, char *dst, const char *a, int a_shape, const char *b, int b_shape, long width, long rows);
  void (*fold)(int op, char *dst, const char *src, long width, long run, long rows);
  void (*arg_best)(int largest, int64_t *dst, const char *src, long run, long rows);
  void (*network)(const layer *layers, long count, const char *weights, char *dst, const char *src, long rows,
                  char *scratch, long widest, lookahead ahead);
  void (*rank)(const ladder *ladders, long count, const char *tables, const char *columns, int8_t *ranks, long rows);
  void (*forest)(const tree *trees, long count, const step *steps, const int32_t *exits, const char *nodes,
                 const char *values, const char *columns, const int8_t *ranks, char *sums, long stride, long rows,
                 lookahead ahead);
} kernel_table;

#endif

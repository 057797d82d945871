package duckdb

/*
#include <stdint.h>

// duckdb_result: five deprecated members and the real handle.
typedef struct { uintptr_t words[6]; } kodiak_result;

// The bindings link these in, but do not wrap them.
int duckdb_pending_prepared_streaming(void *statement, void **pending);
void *duckdb_fetch_chunk(kodiak_result result);
void duckdb_unsafe_vector_assign_string_element_len(void *vector, uint64_t row, const char *text, uint64_t size);

void *duckdb_data_chunk_get_vector(void *chunk, uint64_t column);
uint64_t duckdb_data_chunk_get_size(void *chunk);
void *duckdb_vector_get_data(void *vector);
uint64_t *duckdb_vector_get_validity(void *vector);

// DuckDB holds our handles as pointers, which Go must never see as such.
typedef void (*kodiak_destroy)(void *);
void duckdb_scalar_function_set_extra_info(void *function, void *data, kodiak_destroy);
void duckdb_table_function_set_extra_info(void *function, void *data, kodiak_destroy);
void duckdb_scalar_function_set_bind_data(void *info, void *data, kodiak_destroy);
void duckdb_scalar_function_set_bind_data_copy(void *info, void *(*copy)(void *));
void duckdb_bind_set_bind_data(void *info, void *data, kodiak_destroy);
void duckdb_init_set_init_data(void *info, void *data, kodiak_destroy);
void *duckdb_scalar_function_bind_get_extra_info(void *info);
void *duckdb_scalar_function_get_bind_data(void *info);
void *duckdb_bind_get_extra_info(void *info);
void *duckdb_init_get_bind_data(void *info);
void *duckdb_function_get_init_data(void *info);

void duckdb_scalar_function_set_bind(void *function, void (*)(void *));
void duckdb_scalar_function_set_function(void *function, void (*)(void *, void *, void *));
void duckdb_table_function_set_bind(void *function, void (*)(void *));
void duckdb_table_function_set_init(void *function, void (*)(void *));
void duckdb_table_function_set_function(void *function, void (*)(void *, void *));
void duckdb_table_function_get_client_context(void *info, void **context);

// These are in callbacks.go.
void kodiakBindRoutine(void *info, uintptr_t database);
void kodiakCallRoutine(void *info, uintptr_t site, void *input, void *output);
void kodiakBindInput(void *info, uintptr_t database);
void kodiakOpenInput(void *info, uintptr_t table);
void kodiakReadInput(void *info, uintptr_t scan, void *output);

static void bind_routine(void *info) {
	kodiakBindRoutine(info, (uintptr_t)duckdb_scalar_function_bind_get_extra_info(info));
}
static void call_routine(void *info, void *input, void *output) {
	kodiakCallRoutine(info, (uintptr_t)duckdb_scalar_function_get_bind_data(info), input, output);
}
static void bind_input(void *info) { kodiakBindInput(info, (uintptr_t)duckdb_bind_get_extra_info(info)); }
static void open_input(void *info) { kodiakOpenInput(info, (uintptr_t)duckdb_init_get_bind_data(info)); }
static void read_input(void *info, void *output) {
	kodiakReadInput(info, (uintptr_t)duckdb_function_get_init_data(info), output);
}

static void wire_routine(void *function, uintptr_t database) {
	duckdb_scalar_function_set_extra_info(function, (void *)database, 0);
	duckdb_scalar_function_set_bind(function, bind_routine);
	duckdb_scalar_function_set_function(function, call_routine);
}
static void wire_input(void *function, uintptr_t database) {
	duckdb_table_function_set_extra_info(function, (void *)database, 0);
	duckdb_table_function_set_bind(function, bind_input);
	duckdb_table_function_set_init(function, open_input);
	duckdb_table_function_set_function(function, read_input);
}

static void *share(void *data) { return data; }
static void set_site(void *info, uintptr_t site) {
	duckdb_scalar_function_set_bind_data(info, (void *)site, 0);
	duckdb_scalar_function_set_bind_data_copy(info, share);
}
static void set_table(void *info, uintptr_t table) { duckdb_bind_set_bind_data(info, (void *)table, 0); }
static void set_scan(void *info, uintptr_t scan) { duckdb_init_set_init_data(info, (void *)scan, 0); }
static uint64_t inspect_chunk(void *chunk, uint64_t first, uint64_t count, uintptr_t *out) {
	for (uint64_t i = 0; i < count; i++) {
		void *vector = duckdb_data_chunk_get_vector(chunk, first + i);
		*out++ = (uintptr_t)vector;
		*out++ = (uintptr_t)duckdb_vector_get_data(vector);
		*out++ = (uintptr_t)duckdb_vector_get_validity(vector);
	}
	return duckdb_data_chunk_get_size(chunk);
}
static void *input_context(void *info) {
	void *context = 0;
	duckdb_table_function_get_client_context(info, &context);
	return context;
}
*/
import "C"

import (
	"runtime/cgo"
	"unsafe"

	"github.com/duckdb/duckdb-go/v2/mapping"
)

// This fails to compile if the bindings' result changes size.
var _ [unsafe.Sizeof(mapping.Result{})]byte = [unsafe.Sizeof(C.kodiak_result{})]byte{}

func pendStreaming(statement mapping.PreparedStatement, pending *mapping.PendingResult) (ok bool) {
	return C.duckdb_pending_prepared_streaming(statement.Ptr, &pending.Ptr) == 0
}

func fetchChunk(result *mapping.Result) mapping.DataChunk {
	return mapping.DataChunk{Ptr: C.duckdb_fetch_chunk(*(*C.kodiak_result)(unsafe.Pointer(result)))}
}

// vector is one of DuckDB's, with the addresses of its values and its mask.
type vector struct {
	mapping.Vector
	data, mask unsafe.Pointer
}

func inspect(v mapping.Vector) vector {
	return vector{v, mapping.VectorGetData(v), mapping.VectorGetValidity(v)}
}

// inspectChunk fills columns from a chunk's column first on, in one call into C, and returns the number of rows.
func inspectChunk(chunk mapping.DataChunk, first int, columns []vector) int {
	out := (*C.uintptr_t)(unsafe.Pointer(unsafe.SliceData(columns)))
	return int(C.inspect_chunk(chunk.Ptr, C.uint64_t(first), C.uint64_t(len(columns)), out))
}

// assignUnchecked copies text into the vector's own heap as the given row.
func assignUnchecked(v mapping.Vector, row int, text []byte) {
	C.duckdb_unsafe_vector_assign_string_element_len(v.Ptr, C.uint64_t(row),
		(*C.char)(unsafe.Pointer(unsafe.SliceData(text))), C.uint64_t(len(text)))
}

func wireRoutine(f mapping.ScalarFunction, db cgo.Handle) { C.wire_routine(f.Ptr, C.uintptr_t(db)) }
func wireInput(f mapping.TableFunction, db cgo.Handle)    { C.wire_input(f.Ptr, C.uintptr_t(db)) }
func setSite(info mapping.BindInfo, site cgo.Handle)      { C.set_site(info.Ptr, C.uintptr_t(site)) }
func setTable(info mapping.BindInfo, table cgo.Handle)    { C.set_table(info.Ptr, C.uintptr_t(table)) }
func setScan(info mapping.InitInfo, scan cgo.Handle)      { C.set_scan(info.Ptr, C.uintptr_t(scan)) }

func inputContext(info mapping.BindInfo) mapping.ClientContext {
	return mapping.ClientContext{Ptr: C.input_context(info.Ptr)}
}

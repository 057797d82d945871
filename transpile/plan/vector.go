package plan

import "unsafe"

// Vector is one column of a batch of rows, in the form that kernels read and
// write. An engine lends its own memory where the layouts agree, so a vector
// and all that it points to are valid only during the [Kernel] call.
//
// Fixed-width values are in Data; see [Values]. By kind they are: bool; int8,
// int16, int32, int64; float32, float64; [Int128] for a Decimal, unscaled;
// int32 days since 1970 for a Date; int64 microseconds since 1970 for
// timestamps; [Span] for an Interval; [ListEntry] for a List. String, Bytes and
// Other values are in Strings, as is the text of a Decimal with no stated precision.
// What a NULL row holds is undefined, except that its string is empty.
type Vector struct {
	Type Type
	Len  int
	// Valid has bit i%64 of word i/64 set where row i is not NULL. It is empty
	// when no row is NULL.
	Valid   []uint64
	Data    []byte
	Strings []string
	// Children holds a List's elements as one vector, or a vector for each
	// member of a Struct.
	Children []Vector

	arena []byte
}

// Int128 is a signed 128-bit integer.
type Int128 struct {
	Low  uint64
	High int64
}

// ListEntry locates one list among the elements of a list vector.
type ListEntry struct{ Offset, Len uint64 }

// Width returns the bytes that a value of the kind takes in [Vector.Data].
func (k Kind) Width() int {
	switch k {
	case Bool, Int8:
		return 1
	case Int16:
		return 2
	case Int32, Float32, Date:
		return 4
	case Int64, Float64, Timestamp, TimestampTZ:
		return 8
	case Decimal, Interval, List:
		return 16
	}
	return 0
}

// NewVector returns a vector of n zero values, none of them NULL.
func NewVector(t Type, n int) Vector {
	v := Vector{Type: t}
	switch t.Kind {
	case List:
		v.Children = []Vector{NewVector(*t.Elem, 0)}
	case Struct:
		for _, f := range t.Fields {
			v.Children = append(v.Children, NewVector(f.Type, 0))
		}
	}
	v.Grow(n)
	return v
}

// Values returns the vector's fixed-width values. T must be its kind's Go type.
func Values[T any](v *Vector) []T {
	var zero T
	data := v.Data[:v.Len*int(unsafe.Sizeof(zero))]
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), v.Len)
}

// Grow adds n rows that are not NULL, and returns the first one's position. A
// kernel uses it on the elements of a list result. Slices from [Values] go stale.
func (v *Vector) Grow(n int) int {
	first := v.Len
	v.Len += n
	kind := v.Type.Kind
	if kind == Decimal && v.Type.Precision == 0 {
		kind = String
	}
	switch kind {
	case String, Bytes, Other:
		v.Strings = append(v.Strings, make([]string, n)...)
	case Struct:
		for i := range v.Children {
			v.Children[i].Grow(n)
		}
	default:
		v.Data = append(v.Data, make([]byte, n*v.Type.Kind.Width())...)
	}
	if len(v.Valid) > 0 {
		v.coverValid()
	}
	return first
}

// Reset makes v hold n zero values again, keeping the memory that it owns.
func (v *Vector) Reset(n int) {
	v.truncate()
	v.Grow(n)
}

func (v *Vector) truncate() {
	v.Len, v.Valid, v.Data, v.Strings, v.arena = 0, v.Valid[:0], v.Data[:0], v.Strings[:0], v.arena[:0]
	for i := range v.Children {
		v.Children[i].truncate()
	}
}

// IsNull reports whether row i is NULL.
func (v *Vector) IsNull(i int) bool {
	return len(v.Valid) > 0 && v.Valid[i>>6]&(1<<(i&63)) == 0
}

// SetNull makes row i NULL.
func (v *Vector) SetNull(i int) {
	v.coverValid()
	v.Valid[i>>6] &^= 1 << (i & 63)
}

func (v *Vector) coverValid() {
	for len(v.Valid)*64 < v.Len {
		v.Valid = append(v.Valid, ^uint64(0))
	}
}

// SetBytes sets row i of a text or bytes vector to a copy of b, for a kernel
// whose own buffer does not outlive its call.
func (v *Vector) SetBytes(i int, b []byte) {
	if len(b) > cap(v.arena)-len(v.arena) {
		// Earlier rows keep the old block alive, so nothing is copied.
		v.arena = make([]byte, 0, max(len(b), 2*cap(v.arena), 4096))
	}
	start := len(v.arena)
	v.arena = append(v.arena, b...)
	v.Strings[i] = unsafe.String(unsafe.SliceData(v.arena[start:]), len(b))
}

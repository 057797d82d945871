package onnx

import (
	"iter"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// field is one field of a protobuf message.
type field struct {
	number protowire.Number
	wire   protowire.Type
	whole  []byte // with its tag
	value  []byte // without the tag, or the length
}

func fields(message []byte) iter.Seq[field] {
	return func(yield func(field) bool) {
		for len(message) > 0 {
			number, wire, tag := protowire.ConsumeTag(message)
			if tag < 0 || wire == protowire.StartGroupType {
				damaged("it is cut short, or is not protobuf")
			}
			size := checked(protowire.ConsumeFieldValue(number, wire, message[tag:]))
			f := field{number: number, wire: wire, whole: message[:tag+size], value: message[tag : tag+size]}
			if wire == protowire.BytesType {
				f.value, _ = protowire.ConsumeBytes(f.value)
			}
			if message = message[tag+size:]; !yield(f) {
				return
			}
		}
	}
}

func checked(size int) int {
	if size < 0 {
		damaged("it is cut short, or is not protobuf")
	}
	return size
}

func (f field) expect(wire protowire.Type) {
	if f.wire != wire {
		damaged("field %d has the wrong protobuf type", f.number)
	}
}

func (f field) bytes() []byte {
	f.expect(protowire.BytesType)
	return f.value
}

func (f field) text() string { return string(f.bytes()) }

func (f field) int() int64 {
	f.expect(protowire.VarintType)
	n, _ := protowire.ConsumeVarint(f.value)
	return int64(n)
}

// repeated appends a field's numbers to list, whether or not they are packed.
func repeated[T any](list []T, f field, wire protowire.Type, consume func([]byte) (T, int)) []T {
	if f.wire != protowire.BytesType {
		f.expect(wire)
	}
	for rest := f.value; len(rest) > 0; {
		x, size := consume(rest)
		list, rest = append(list, x), rest[checked(size):]
	}
	return list
}

func (f field) appendInts(list []int64) []int64 {
	return repeated(list, f, protowire.VarintType, func(b []byte) (int64, int) {
		n, size := protowire.ConsumeVarint(b)
		return int64(n), size
	})
}

func (f field) appendFloats(list []float64) []float64 {
	return repeated(list, f, protowire.Fixed32Type, func(b []byte) (float64, int) {
		bits, size := protowire.ConsumeFixed32(b)
		return float64(math.Float32frombits(bits)), size
	})
}

func (f field) appendDoubles(list []float64) []float64 {
	return repeated(list, f, protowire.Fixed64Type, func(b []byte) (float64, int) {
		bits, size := protowire.ConsumeFixed64(b)
		return math.Float64frombits(bits), size
	})
}

// wireMessage builds a protobuf message.
type wireMessage []byte

func (m wireMessage) bytes(number protowire.Number, value []byte) wireMessage {
	return protowire.AppendBytes(protowire.AppendTag(m, number, protowire.BytesType), value)
}

func (m wireMessage) text(number protowire.Number, value string) wireMessage {
	return m.bytes(number, []byte(value))
}

func (m wireMessage) int(number protowire.Number, value int64) wireMessage {
	return protowire.AppendVarint(protowire.AppendTag(m, number, protowire.VarintType), uint64(value))
}

// The numbers of the fields of onnx.proto that this package uses.
const (
	modelIRVersion = 1
	modelProducer  = 2
	modelGraph     = 7
	modelOpset     = 8
	modelMetadata  = 14
	modelTraining  = 20
	modelFunction  = 25

	opsetDomain  = 1
	opsetVersion = 2
	entryKey     = 1
	entryValue   = 2

	graphNode        = 1
	graphName        = 2
	graphInitializer = 5
	graphInput       = 11
	graphOutput      = 12
	graphValueInfo   = 13
	graphSparse      = 15

	nodeInput     = 1
	nodeOutput    = 2
	nodeName      = 3
	nodeOp        = 4
	nodeAttribute = 5
	nodeDomain    = 7

	attrName       = 1
	attrFloat      = 2
	attrInt        = 3
	attrString     = 4
	attrTensor     = 5
	attrGraph      = 6
	attrFloats     = 7
	attrInts       = 8
	attrStrings    = 9
	attrTensors    = 10
	attrGraphs     = 11
	attrType       = 20
	attrSparse     = 22
	attrSparseList = 23

	tensorDims     = 1
	tensorType     = 2
	tensorFloats   = 4
	tensorInt32s   = 5
	tensorStrings  = 6
	tensorInt64s   = 7
	tensorName     = 8
	tensorRaw      = 9
	tensorDoubles  = 10
	tensorUint64s  = 11
	tensorExternal = 13
	tensorLocation = 14

	sparseValues  = 1
	sparseIndices = 2

	infoName   = 1
	infoType   = 2
	typeTensor = 1
	typeElem   = 1
	typeShape  = 2
	shapeDim   = 1
	dimValue   = 1

	functionNode      = 7
	functionAttribute = 11
	trainingStart     = 1
	trainingAlgorithm = 2
)

// The values of AttributeProto.type that this package uses.
const (
	typeFloat   = 1
	typeInt     = 2
	typeString  = 3
	typeOfValue = 4
	typeFloats  = 6
	typeInts    = 7
	typeStrings = 8
)

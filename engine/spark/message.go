package spark

import (
	"strings"

	// Spark's client keeps its messages in an internal package, and has no call
	// for streams, artifacts or interrupts. Linking it registers the messages,
	// which are then reached by name.
	_ "github.com/apache/spark-connect-go/spark/sql/types"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

// fields is a message under construction, by field name. A dotted name reaches
// into nested messages. A value is a scalar, the name of an enum's value,
// fields, a message, or a []any of these.
type fields map[string]any

// message is a Spark Connect message.
type message struct{ protoreflect.Message }

func newMessage(name string, values ...fields) message {
	kind, err := protoregistry.GlobalTypes.FindMessageByName(protoreflect.FullName("spark.connect." + name))
	if err != nil {
		panic(err) // the names are constants
	}
	m := message{kind.New()}
	for _, v := range values {
		m.fill(v)
	}
	return m
}

func (m message) proto() proto.Message { return m.Interface() }

func (m message) field(name string) protoreflect.FieldDescriptor {
	return m.Descriptor().Fields().ByName(protoreflect.Name(name))
}

func (m message) fill(values fields) {
	for path, value := range values {
		name, rest, nested := strings.Cut(path, ".")
		field := m.field(name)
		switch items, isList := value.([]any); {
		case nested:
			message{m.Mutable(field).Message()}.fill(fields{rest: value})
		case isList:
			list := m.Mutable(field).List()
			for _, item := range items {
				list.Append(fieldValue(field, list.NewElement(), item))
			}
		default:
			m.Set(field, fieldValue(field, m.NewField(field), value))
		}
	}
}

func fieldValue(field protoreflect.FieldDescriptor, blank protoreflect.Value, value any) protoreflect.Value {
	switch v := value.(type) {
	case fields:
		message{blank.Message()}.fill(v)
		return blank
	case message:
		return protoreflect.ValueOfMessage(v.Message)
	case protoreflect.Name:
		return protoreflect.ValueOfEnum(field.Enum().Values().ByName(v).Number())
	}
	return protoreflect.ValueOf(value)
}

// get reads the field at a dotted path, or its zero value.
func (m message) get(path string) protoreflect.Value {
	name, rest, nested := strings.Cut(path, ".")
	if nested {
		return m.child(name).get(rest)
	}
	return m.Get(m.field(name))
}

func (m message) child(path string) message { return message{m.get(path).Message()} }

func (m message) text(path string) string { return m.get(path).String() }

func (m message) has(name string) bool { return m.Has(m.field(name)) }

func (m message) children(path string) []message {
	list := m.get(path).List()
	out := make([]message, list.Len())
	for i := range out {
		out[i] = message{list.Get(i).Message()}
	}
	return out
}

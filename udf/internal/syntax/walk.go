package syntax

import "reflect"

// Walk calls visit for n and, if that returns true, for the nodes inside n in
// the order of its fields. A nil node is skipped.
func Walk(n Node, visit func(Node) bool) {
	if n == nil || reflect.ValueOf(n).IsNil() || !visit(n) {
		return
	}
	for _, child := range Children(n) {
		Walk(child, visit)
	}
}

// Children returns the nodes directly inside n.
func Children(n Node) []Node {
	var out []Node
	var add func(reflect.Value)
	add = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Slice:
			for i := range v.Len() {
				add(v.Index(i))
			}
		case reflect.Interface, reflect.Pointer:
			if child, ok := v.Interface().(Node); ok && !v.IsNil() {
				out = append(out, child)
			}
		}
	}
	fields := reflect.ValueOf(n).Elem()
	for i := range fields.NumField() {
		add(fields.Field(i))
	}
	return out
}

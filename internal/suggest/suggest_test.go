package suggest

import "testing"

func TestNearest(t *testing.T) {
	columns := []string{"carrier", "distance", "dep_delay", "arr_delay", "id"}
	for name, want := range map[string]string{
		"carier": "carrier", "Distance": "distance", "dep_dealy": "dep_delay", "di": "id", "weather": "", "x": "",
	} {
		if got := Nearest(name, columns); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", name, got, want)
		}
	}
}

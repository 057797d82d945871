package embedded

import (
	"math"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// Of pandas there are only the tests for a missing value, on single values.
func init() {
	m := newModule("pandas")
	for name, forMissing := range tier.MissingTests {
		m.function(name+"(obj)", func(_ *thread, a args) value {
			switch classOf(a[0]) {
			case noneClass:
				return py.Bool(forMissing)
			case floatClass:
				return py.Bool(math.IsNaN(float64(a[0].(py.Float))) == forMissing)
			case boolClass, intClass, strClass, bytesClass, decimalClass, dateClass, dateTimeClass, deltaClass, dictClass:
				return py.Bool(!forMissing)
			}
			panic(refusal("pandas.%s of a %s", name, typeName(a[0])))
		})
	}
}

package compiled

import (
	"encoding/hex"
	"errors"
	"maps"
	"math"
	"math/big"
	"slices"
	"strings"
	"unsafe"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/datetime"
	"github.com/kodiakframe/kodiak/udf/internal/pylib/re"
)

// The runtime calls these Go functions by name, through the intrinsic _host. Such a call
// leaves the machine code, so it serves what is rare or long. Meanings belong in pylib, which
// the interpreter shares.

// hostFunc does in Go what the runtime does not do itself. It reads its
// arguments from the instance, and returns one word.
type hostFunc func(in *instance) (int64, error)

var (
	errValue    = pylib.Errorf("ValueError", "")
	errHeapFull = errors.New("the row needs too much memory")
	errOverflow = errors.New(overflow)
	errZone     = errors.New("a datetime has a time zone")
)

func (in *instance) intArg(i int64) int64     { return in.word(hostArgsAddr + i*wordSize) }
func (in *instance) floatArg(i int64) float64 { return in.float(hostArgsAddr + i*wordSize) }
func (in *instance) textArg(i int64) string   { return in.text(in.intArg(i)) }

func (in *instance) giveText(s string, err error) (int64, error) {
	word, ok := in.putText(s, true)
	if err == nil && !ok {
		err = errHeapFull
	}
	return word, err
}

// giveBuilt returns text that was appended to the instance's scratch space.
func (in *instance) giveBuilt(b []byte, err error) (int64, error) {
	in.scratch = b[:0]
	return in.giveText(unsafe.String(unsafe.SliceData(b), len(b)), err)
}

func giveFloat(x float64, err error) (int64, error) { return int64(math.Float64bits(x)), err }

func giveBool(b bool) (int64, error) {
	if b {
		return 1, nil
	}
	return 0, nil
}

func giveNaive(t datetime.DateTime, zone *datetime.Zone, err error) (int64, error) {
	if err == nil && zone != nil {
		err = errZone
	}
	return int64(t), err
}

// floats returns the items of a list of floats.
func (in *instance) floats(header int64) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(&in.memory[in.word(header+listItems)])), in.word(header))
}

func withSpec(typeName string, format func(in *instance, spec pylib.Spec) ([]byte, error)) hostFunc {
	return func(in *instance) (int64, error) {
		spec, err := pylib.ParseSpec(in.textArg(1), typeName)
		if err != nil {
			return 0, err
		}
		return in.giveBuilt(format(in, spec))
	}
}

func withDirective(operand func(*instance) any) hostFunc {
	return func(in *instance) (int64, error) {
		d := in.objects[in.intArg(1)].(pylib.Directive)
		return in.giveBuilt(d.Append(in.scratch[:0], operand(in)))
	}
}

func textHosts() map[string]hostFunc {
	hosts := map[string]hostFunc{
		"lower": func(in *instance) (int64, error) {
			return in.giveBuilt(pylib.AppendLower(in.scratch[:0], in.textArg(0)), nil)
		},
		"upper": func(in *instance) (int64, error) {
			return in.giveBuilt(pylib.AppendUpper(in.scratch[:0], in.textArg(0)), nil)
		},
		"expandtabs": func(in *instance) (int64, error) { return in.giveText(pylib.ExpandTabs(in.textArg(0), in.intArg(1))) },
		"encode": func(in *instance) (int64, error) {
			word, err := in.giveText(pylib.Encode(in.textArg(0), in.textArg(1), in.textArg(2)))
			return word &^ textWide, err
		},
		"decode": func(in *instance) (int64, error) {
			return in.giveText(pylib.Decode(in.textArg(0), in.textArg(1), in.textArg(2)))
		},
		"format_str":    withSpec("str", func(in *instance, s pylib.Spec) ([]byte, error) { return s.AppendStr(in.scratch[:0], in.textArg(0)) }),
		"percent_str":   withDirective(func(in *instance) any { return in.textArg(0) }),
		"find":          (*instance).findPattern,
		"expand":        (*instance).expandMatch,
		"wide_length":   func(in *instance) (int64, error) { return int64(in.index().Len()), nil },
		"wide_offset":   func(in *instance) (int64, error) { return int64(in.index().Offset(int(in.intArg(1)))), nil },
		"wide_position": func(in *instance) (int64, error) { return int64(in.index().Position(int(in.intArg(1)))), nil },
	}
	for name, f := range map[string]func(string) string{
		"casefold": pylib.Casefold, "capitalize": pylib.Capitalize, "title": pylib.Title, "swapcase": pylib.Swapcase,
		"repr": pylib.Repr, "bytes_repr": pylib.BytesRepr, "ascii": pylib.EscapeNonASCII, "escape": re.Escape,
	} {
		hosts[name] = func(in *instance) (int64, error) { return in.giveText(f(in.textArg(0)), nil) }
	}
	for name, f := range map[string]func(string) bool{
		"isalpha": pylib.IsAlpha, "isalnum": pylib.IsAlnum, "isdecimal": pylib.IsDecimal, "isdigit": pylib.IsDigit,
		"isnumeric": pylib.IsNumeric, "isspace": pylib.IsSpace, "isprintable": pylib.IsPrintable, "islower": pylib.IsLower,
		"isupper": pylib.IsUpper, "isidentifier": pylib.IsIdentifier, "istitle": pylib.IsTitle,
	} {
		hosts[name] = func(in *instance) (int64, error) { return giveBool(f(in.textArg(0))) }
	}
	return hosts
}

const maxIndexes = 64

// index returns that of the text which is the first argument. It lasts for the row, as the text may not.
func (in *instance) index() *pylib.Index {
	if in.indexes == nil {
		in.indexes = map[int64]*pylib.Index{}
	}
	if row := in.word(rowAddr); row != in.indexedRow || len(in.indexes) >= maxIndexes {
		in.indexedRow = row
		clear(in.indexes)
	}
	word := in.intArg(0)
	if in.indexes[word] == nil {
		in.indexes[word] = pylib.NewIndex(in.text(word))
	}
	return in.indexes[word]
}

func numberHosts() map[string]hostFunc {
	return map[string]hostFunc{
		"parse_int": func(in *instance) (int64, error) {
			n, wide, err := pylib.ParseInt(in.textArg(0), in.intArg(1))
			if wide != nil {
				err = errOverflow
			}
			return n, err
		},
		"parse_float": func(in *instance) (int64, error) {
			if x, ok := pylib.TryFloat(in.textArg(0)); ok {
				return giveFloat(x, nil)
			}
			return 0, errValue
		},
		"float_repr": func(in *instance) (int64, error) {
			return in.giveBuilt(pylib.AppendFloatRepr(in.scratch[:0], in.floatArg(0)), nil)
		},
		"format_int": withSpec("int", func(in *instance, s pylib.Spec) ([]byte, error) { return s.AppendInt(in.scratch[:0], in.intArg(0)) }),
		"format_float": withSpec("float", func(in *instance, s pylib.Spec) ([]byte, error) {
			return s.AppendFloat(in.scratch[:0], in.floatArg(0))
		}),
		"percent_int":   withDirective(func(in *instance) any { return in.intArg(0) }),
		"percent_float": withDirective(func(in *instance) any { return in.floatArg(0) }),
		"round":         func(in *instance) (int64, error) { return giveFloat(pylib.Round(in.floatArg(0), in.intArg(1))) },
		"truediv":       func(in *instance) (int64, error) { return giveFloat(pylib.TrueDiv(in.intArg(0), in.intArg(1))) },
		"ldexp":         func(in *instance) (int64, error) { return giveFloat(pylib.Ldexp(in.floatArg(0), in.intArg(1))) },
		"remainder":     func(in *instance) (int64, error) { return giveFloat(pylib.Remainder(in.floatArg(0), in.floatArg(1))) },
		"fsum":          func(in *instance) (int64, error) { return giveFloat(pylib.Fsum(in.floats(in.intArg(0)))) },
		"hypot":         func(in *instance) (int64, error) { return giveFloat(pylib.Hypot(in.floats(in.intArg(0))...), nil) },
		"powmod": func(in *instance) (int64, error) {
			n := big.NewInt(in.intArg(0))
			return n.Exp(n, big.NewInt(in.intArg(1)), big.NewInt(in.intArg(2))).Int64(), nil
		},
	}
}

// giveBytes is [instance.giveBuilt] for bytes.
func (in *instance) giveBytes(b []byte, err error) (int64, error) {
	word, err := in.giveBuilt(b, err)
	return word &^ textWide, err
}

// giveDigest spells a digest in hexadecimal, if the first argument asks for that.
func (in *instance) giveDigest(sum []byte) (int64, error) {
	if in.intArg(0) != 0 {
		n := len(sum)
		sum = hex.AppendEncode(sum, sum)
		sum = sum[:copy(sum, sum[n:])]
	}
	return in.giveBytes(sum, nil)
}

func bytesHosts() map[string]hostFunc {
	return map[string]hostFunc{
		"digest": func(in *instance) (int64, error) {
			return in.giveDigest(in.digester.Append(in.scratch[:0], in.textArg(1), in.textArg(2)))
		},
		"hmac": func(in *instance) (int64, error) {
			return in.giveDigest(pylib.AppendHMAC(in.scratch[:0], in.textArg(1), in.textArg(3), in.textArg(2)))
		},
		"crc32": func(in *instance) (int64, error) { return pylib.CRC32(in.textArg(0), in.intArg(1)), nil },
		"to_base64": func(in *instance) (int64, error) {
			return in.giveBytes(pylib.AppendBase64(in.scratch[:0], in.textArg(0), in.intArg(1) != 0), nil)
		},
		"from_base64": func(in *instance) (int64, error) {
			return in.giveBytes(pylib.AppendFromBase64(in.scratch[:0], in.textArg(0), in.intArg(1) != 0, in.intArg(2) != 0))
		},
	}
}

func timeHosts() map[string]hostFunc {
	return map[string]hostFunc{
		"parse_date": func(in *instance) (int64, error) {
			day, err := datetime.ParseISODate(in.textArg(0))
			return int64(day), err
		},
		"parse_datetime": func(in *instance) (int64, error) { return giveNaive(datetime.ParseISODateTime(in.textArg(0))) },
		"strptime":       (*instance).strptime,
		"strftime": func(in *instance) (int64, error) {
			return in.giveBuilt(datetime.Strftime(in.scratch[:0], in.textArg(1), datetime.DateTime(in.intArg(0)), nil))
		},
		"strftime_utc": func(in *instance) (int64, error) {
			return in.giveBuilt(datetime.Strftime(in.scratch[:0], in.textArg(1), datetime.DateTime(in.intArg(0)), &utc))
		},
		"timedelta_str": func(in *instance) (int64, error) { return in.giveText(datetime.Delta(in.intArg(0)).String(), nil) },
	}
}

var utc datetime.Zone

const maxLayouts = 64

func (in *instance) strptime() (int64, error) {
	layout := in.layouts[in.textArg(1)]
	if layout == nil {
		format := strings.Clone(in.textArg(1))
		var err error
		if layout, err = datetime.ParseLayout(format); err != nil {
			return 0, err
		}
		if in.layouts == nil || len(in.layouts) >= maxLayouts {
			in.layouts = map[string]*datetime.Layout{}
		}
		in.layouts[format] = layout
	}
	return giveNaive(layout.Parse(in.textArg(0)))
}

var hostNames, hostFuncs = func() ([]string, []hostFunc) {
	all := textHosts()
	maps.Copy(all, numberHosts())
	maps.Copy(all, timeHosts())
	maps.Copy(all, bytesHosts())
	all["json_dumps"] = (*instance).dumpJSON
	names := slices.Sorted(maps.Keys(all))
	return names, mapped(names, func(name string) hostFunc { return all[name] })
}()

func hostIndex(name string) int {
	i, ok := slices.BinarySearch(hostNames, name)
	if !ok {
		panic("no host function " + name)
	}
	return i
}

// raisedBy names the one class of exception that compiled code can catch from a host function.
func raisedBy(host string) string {
	switch host {
	case "from_base64":
		return pylib.BinasciiError
	case "decode":
		return "UnicodeDecodeError"
	}
	return "ValueError"
}

// callHost lets the code go on after the exception that it may catch, and ends the row on any other error.
func (in *instance) callHost(index int) int64 {
	word, err := hostFuncs[index](in)
	in.setWord(hostArgsAddr, word)
	in.setWord(hostRaisedAddr, 0)
	if err == nil {
		return 0
	}
	if errors.As(err, &in.raised) && in.raised.Type == raisedBy(hostNames[index]) {
		in.setWord(hostRaisedAddr, 1)
		return 0
	}
	in.hostErr = err
	return hostFailed
}

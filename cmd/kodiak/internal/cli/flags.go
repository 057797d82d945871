package cli

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/udf"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   *string
	choices []string
}

func (c choice) String() string { return *c.value }
func (c choice) Type() string   { return "name" }

func (c choice) Set(value string) error {
	if !slices.Contains(c.choices, value) {
		return fmt.Errorf("choose %s", strings.Join(c.choices, ", "))
	}
	*c.value = value
	return nil
}

// addChoice adds a flag whose default is what value holds.
func addChoice(cmd *cobra.Command, value *string, name, usage string, choices ...string) {
	cmd.Flags().Var(choice{value, choices}, name, usage+": "+strings.Join(choices, ", "))
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// size is a flag that takes bytes, as in 512MB.
type size int64

func (s *size) String() string { return strconv.FormatInt(int64(*s), 10) }
func (s *size) Type() string   { return "size" }

func (s *size) Set(text string) error {
	digits := strings.TrimRight(text, "kKmMgGtTiBb ")
	units := map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40}
	n, err := strconv.ParseFloat(digits, 64)
	n *= units[strings.TrimSuffix(strings.ToLower(strings.TrimSpace(text[len(digits):])), "b")]
	if err != nil || !(n >= 1 && n < 1<<62) {
		return fmt.Errorf("give a size such as 512MB or 4GB")
	}
	*s = size(n)
	return nil
}

// connection holds the flags that say how to open the database.
type connection struct {
	dsn, tier, strategy, python string
	threads                     int
	memory                      size
	trustCatalog, readOnly      bool
}

func (c *connection) addEngineFlags(cmd *cobra.Command) {
	cmd.Flags().IntVar(&c.threads, "threads", 0, "threads of the embedded engine (default: one for each core)")
	cmd.Flags().Var(&c.memory, "memory", "memory of the embedded engine, such as 4GB; beyond it, it spills to disk")
}

func (c *connection) addInferenceFlag(cmd *cobra.Command) {
	c.strategy = "auto"
	addChoice(cmd, &c.strategy, "inference", "how models run", "auto", "native", "sql", "relational", "onnxruntime", "onnxgo")
}

func (c *connection) open(ctx context.Context, more ...kodiak.Option) (*kodiak.DB, error) {
	options := []kodiak.Option{
		kodiak.Threads(c.threads), kodiak.MemoryLimit(int64(c.memory)), kodiak.ForceTier(c.tier), kodiak.ForceStrategy(c.strategy),
	}
	if c.trustCatalog {
		options = append(options, kodiak.TrustCatalog())
	}
	if c.readOnly {
		options = append(options, kodiak.ReadOnly())
	}
	if c.python != "" {
		options = append(options, kodiak.PythonOptions(udf.Interpreter(c.python)))
	}
	return kodiak.Open(ctx, c.dsn, append(options, more...)...)
}

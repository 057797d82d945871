package transpile

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

func sparkSyntax() Syntax {
	return Syntax{BackquotedNames: true, BackslashEscapes: true, FlattensSubqueries: true, Let: sparkLet, Functions: sparkFunctions}
}

// Spark's catalog says which functions are built in, but not their kinds.
var (
	sparkVolatile = strings.Fields(`rand randn random randstr uniform uuid shuffle monotonically_increasing_id spark_partition_id
		input_file_name input_file_block_start input_file_block_length reflect try_reflect java_method aes_encrypt`)
	sparkAggregates = strings.Fields(`any any_value approx_count_distinct approx_percentile approx_top_k avg bit_and bit_or
		bit_xor bool_and bool_or collect_list collect_set corr count count_if count_min_sketch
		covar_pop covar_samp every first first_value histogram_numeric kurtosis last last_value listagg
		max max_by mean median min min_by mode percentile percentile_approx percentile_cont percentile_disc skewness some
		std stddev stddev_pop stddev_samp sum try_avg try_sum var_pop var_samp variance`)
	sparkGenerators = strings.Fields(`explode explode_outer posexplode posexplode_outer inline inline_outer json_tuple stack`)
)

// sparkFunctions returns the built-ins. Of a user's function Spark tells nothing, so it stays unknown.
func sparkFunctions(names []string, ask Ask) (functions []EngineFunction, _ error) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isPlainWord(name) })
	listed, err := ask("SHOW SYSTEM FUNCTIONS LIKE " + singleQuote(strings.Join(names, "|")))
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Concat(listed...) {
		isAggregate := slices.Contains(sparkAggregates, name) || strings.HasPrefix(name, "regr_") || strings.HasSuffix(name, "_agg")
		functions = append(functions, EngineFunction{
			Name: name, MaxArgs: math.MaxInt, Aggregate: isAggregate,
			Volatile: slices.Contains(sparkVolatile, name), ManyRows: slices.Contains(sparkGenerators, name),
		})
	}
	return functions, nil
}

func sparkLet(row string, names, values []string, body string) string {
	members := make([]string, len(names))
	for i, name := range names {
		members[i] = singleQuote(name) + ", " + values[i]
	}
	return fmt.Sprintf("transform(array(named_struct(%s)), %s -> %s)[0]", strings.Join(members, ", "), row, body)
}

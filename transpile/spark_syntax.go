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

// Spark's catalog gives a function's class, and no more. These built-ins are known by name.
var (
	sparkVolatile = strings.Fields(`rand randn random randstr uniform uuid shuffle monotonically_increasing_id spark_partition_id
		input_file_name input_file_block_start input_file_block_length reflect try_reflect java_method aes_encrypt`)
	sparkGenerators = strings.Fields(`explode explode_outer posexplode posexplode_outer inline inline_outer json_tuple stack`)
)

// sparkFunctions returns the built-ins. Of a user's function Spark tells nothing, so it stays unknown.
func sparkFunctions(names []string, ask Ask) (functions []EngineFunction, _ error) {
	const builtIn = "Class: org.apache.spark.sql.catalyst.expressions."
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isPlainWord(name) })
	listed, err := ask("SHOW SYSTEM FUNCTIONS LIKE " + singleQuote(strings.Join(names, "|")))
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Concat(listed...) {
		rows, err := ask("DESCRIBE FUNCTION `" + name + "`")
		if err != nil {
			return nil, err
		}
		text := strings.Join(slices.Concat(rows...), "\n")
		functions = append(functions, EngineFunction{
			Name: name, MaxArgs: math.MaxInt, Aggregate: strings.Contains(text, builtIn+"aggregate."),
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

package transpile

func postgresSyntax() Syntax {
	return Syntax{
		ASCIISpaces:            true,
		FoldsNames:             true,
		NamesColumnsByFunction: true,
		StarIsRow:              true,

		IntegerText: func(decimal string) string { return "CAST(trim_scale(" + decimal + ") AS text)" },
	}
}

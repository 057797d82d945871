package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/peterh/liner"

	"github.com/kodiakframe/kodiak/internal/sql/token"
)

const promptHelp = `End a statement with a semicolon. Ctrl-C cancels a query or drops the input,
Tab completes a name, and Ctrl-D or "exit" leaves.`

// prompt reads statements from the terminal until the user leaves.
func (c *console) prompt(ctx context.Context) error {
	cooked, _ := liner.TerminalMode()
	editor := liner.NewLiner()
	defer func() { _ = editor.Close() }()
	raw, _ := liner.TerminalMode()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)
	history := openHistory(editor)
	var lines []string
	editor.SetWordCompleter(func(line string, pos int) (string, []string, string) { return c.complete(ctx, line, pos) })
	_, _ = fmt.Fprintf(c.output.stdout, "kodiak %s. End statements with \";\". Type \"help\" for more.\n", version())

	for {
		label := "kodiak> "
		if len(lines) > 0 {
			label = "   ...> "
		}
		line, err := editor.Prompt(label)
		command := strings.ToLower(strings.Trim(line, ` ;.\`))
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			lines = nil
			continue
		case errors.Is(err, io.EOF):
			_, _ = fmt.Fprintln(c.output.stdout)
			return nil
		case err != nil:
			return err
		case lines == nil && slices.Contains([]string{"exit", "quit", "q"}, command):
			return nil
		case lines == nil && slices.Contains([]string{"help", "?"}, command):
			_, _ = fmt.Fprintf(c.output.stdout, "%s\n\n%s\n", promptHelp, statementHelp)
			continue
		}
		lines = append(lines, line)
		script := strings.Join(lines, "\n")
		tokens, err := c.runner.Scan(script)
		if _, open := token.Split(tokens); open || err != nil {
			continue
		}
		history.add(lines, tokens)
		lines = nil
		inMode(cooked, raw, func() {
			ctx, stop := interruptible(ctx)
			defer stop()
			if err := c.run(ctx, script); err != nil {
				report(c.stderr, err)
			}
		})
	}
}

// inMode does work with the terminal in one mode, and then puts it in another.
func inMode(during, after liner.ModeApplier, work func()) {
	if during != nil && after != nil {
		_ = during.ApplyMode()
		defer func() { _ = after.ApplyMode() }()
	}
	work()
}

var (
	lastWord = regexp.MustCompile(`[\pL\pN_]*$`)
	keywords = strings.Fields(`CREATE DELETE DESCRIBE DISTINCT DROP EXPLAIN FROM FUNCTION FUNCTIONS GROUP HAVING INSERT JOIN LANGUAGE
		LIMIT MODEL MODELS ORDER PERSISTENT PYTHON REPLACE SELECT SHOW TABLE UPDATE USING VALUES WHERE`)
)

// complete offers keywords and the names of functions, models, tables and columns. With no word begun, Tab indents.
func (c *console) complete(ctx context.Context, line string, pos int) (head string, choices []string, tail string) {
	head, tail = string([]rune(line)[:pos]), string([]rune(line)[pos:])
	word := lastWord.FindString(head)
	if word == "" {
		return head, []string{"    "}, tail
	}
	for _, name := range slices.Concat(c.runner.KnownNames(ctx), keywords) {
		if strings.HasPrefix(strings.ToLower(name), strings.ToLower(word)) && lastWord.FindString(name) == name && !slices.Contains(choices, name) {
			choices = append(choices, name)
		}
	}
	return strings.TrimSuffix(head, word), choices, tail
}

// history keeps the entered statements in the user's configuration folder.
type history struct {
	editor *liner.State
	path   string // "" if there is nowhere to keep it
}

func openHistory(editor *liner.State) history {
	dir, err := os.UserConfigDir()
	if err != nil || os.MkdirAll(filepath.Join(dir, "kodiak"), 0o700) != nil {
		return history{editor: editor}
	}
	h := history{editor, filepath.Join(dir, "kodiak", "history")}
	if file, err := os.Open(h.path); err == nil {
		_, _ = editor.ReadHistory(file)
		_ = file.Close()
	}
	return h
}

var secret = regexp.MustCompile(`(?i)password|secret|token\s*=|://[^/\s]*:[^/\s]*@`)

// add records a statement as one line, unless its line breaks matter. One that may hold a password is not kept.
func (h history) add(lines []string, tokens token.Tokens) {
	joined := strings.Join(lines, " ")
	if len(tokens) == 0 || secret.MatchString(joined) {
		return
	}
	if !strings.Contains(joined, "--") && !slices.ContainsFunc(tokens, func(t token.Token) bool { return strings.Contains(t.Text, "\n") }) {
		lines = []string{joined}
	}
	for _, line := range lines {
		h.editor.AppendHistory(line)
	}
	if file, err := os.OpenFile(h.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600); err == nil {
		_, _ = file.WriteString(strings.Join(lines, "\n") + "\n")
		_ = file.Close()
	}
}

package report

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Step is something to do next: why, and the words of its command.
type Step struct {
	Why     string
	Command []string
}

func (p page) steps(steps []Step) {
	if len(steps) == 0 {
		return
	}
	p.markup("<section id=\"next\"><h2>What to run next</h2>\n")
	for _, step := range steps {
		words := make([]string, len(step.Command))
		for i, word := range step.Command {
			words[i] = shellWord(word)
		}
		p.format("<p>%s</p><pre>%s</pre>\n", step.Why, strings.Join(words, " "))
	}
	p.markup("<p class=\"caption\">Run these in the folder from which this run was started. A click selects a whole command.</p></section>\n")
}

var plainWord = regexp.MustCompile(`^[\w./-][\w./,:@+=-]*$`)

// shellWord quotes a word for a POSIX shell. A page cannot carry control characters or stray bytes, so printf makes those.
func shellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	var quoted strings.Builder
	for word != "" {
		r, size := utf8.DecodeRuneInString(word)
		switch {
		case r == '\'':
			quoted.WriteString(`'\''`)
		case r == utf8.RuneError && size == 1, unicode.IsControl(r) && r != '\n': // the shell would drop a newline from printf
			for _, b := range []byte(word[:size]) {
				fmt.Fprintf(&quoted, `'"$(printf '\%03o')"'`, b)
			}
		default:
			quoted.WriteRune(r)
		}
		word = word[size:]
	}
	return "'" + quoted.String() + "'"
}

package report

import (
	"os/exec"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spectral-seriation/seriate/internal/testenv"
)

func TestAShellReadsEachWordBack(t *testing.T) {
	for _, word := range []string{"", "run/x.npy", "two  words", "it's", `"$HOME" \n`, "`true`;#&|<>(){a,b}!", "*", "~", "=x", "größe", "a\n", "a\r\t\x1b\u0085", "\xff1"} {
		quoted := shellWord(word)
		got, err := exec.CommandContext(t.Context(), testenv.Command(t, "sh"), "-c", "printf '[%s]' "+quoted).Output()
		if err != nil || string(got) != "["+word+"]" || !utf8.ValidString(quoted) || strings.ContainsAny(quoted, "\r\x1b") {
			t.Errorf("%q is written as %q, and read as %q: %v", word, quoted, got, err)
		}
	}
}

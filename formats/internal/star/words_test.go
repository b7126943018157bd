package star

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"
)

func TestQuickWordsAgreeWithSplit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		alphabet := rapid.SampledFrom([]string{"aaaaaaa!\x7f\x80\xa0\xff   \t\x00", "aaaaaaaaaaaa ", "aaaaaa   \"'#"}).Draw(t, "alphabet")
		line := rapid.SliceOfN(rapid.SampledFrom([]byte(alphabet)), 20, 600).Draw(t, "line")
		words := split(nil, line)
		if count := countWords(append([]byte{'\n'}, line...)); isPlain(line) && count != len(words) {
			t.Fatalf("%q has %d words, not %d", line, len(words), count)
		}
		for column, word := range words {
			if got := wordAt(line, column); !bytes.Equal(got, unquote(word)) {
				t.Fatalf("word %d of %q is %q, not %q", column, line, word, got)
			}
		}
	})
}

package message

import (
	"cmp"
	"context"
	"strconv"
	"strings"
	"unicode"
)

// Option refers to an option, and to one of its values unless Value is empty. The value may be a verb such as %d.
type Option struct{ Field, Value string }

// On is the Value of a switch that is to be set.
const On = "true"

// Name returns the field without its type.
func (o Option) Name() string { return o.Field[strings.LastIndex(o.Field, ".")+1:] }

// irregular holds the fields whose names outside Go do not follow from their own.
var irregular = map[string]string{"DataDir": "datadir", "CTF": "ctf", "Kind": "matrix", "SigmaRule": "sigma", "SampledEdges": "neighbors"}

// Words returns the option's name outside Go, in lower case with a separator between its words.
func (o Option) Words(separator string) string {
	if word, ok := irregular[o.Name()]; ok {
		return word
	}
	var words strings.Builder
	for i, letter := range o.Name() {
		if i > 0 && unicode.IsUpper(letter) {
			words.WriteString(separator)
		}
		words.WriteRune(unicode.ToLower(letter))
	}
	return words.String()
}

// Literal returns the value as a program would write it: a number bare, and a name between quotes.
func (o Option) Literal(quote string) string {
	if _, err := strconv.ParseFloat(o.Value, 64); err == nil || o.Value == "%d" || o.Value == "%g" {
		return o.Value
	}
	return quote + o.Value + quote
}

// Spelling writes a reference to an option as one front end's user would.
type Spelling func(Option) string

// Fields is Go's spelling: Options.Method = "auto".
var Fields Spelling = func(o Option) string {
	field := o.Field
	if field == o.Name() {
		field = "Options." + field
	}
	switch {
	case o == Option{"Kind", "none"}:
		return "it to Order"
	case o == Option{"Matrix", "none"}:
		return "it as rows"
	case o.Field == "Kind": // an argument of OrderMatrix
		return strings.TrimSuffix("the kind "+o.Literal(`"`), ` ""`)
	case o.Value == "" || o.Value == On:
		return field
	case o.Field == "Rank":
		return field + " = " + cmp.Or(map[string]string{"none": "RankNone", "range": "RankRange"}[o.Value], o.Value)
	}
	return field + " = " + o.Literal(`"`)
}

// Flags is the command's spelling: --method auto.
var Flags Spelling = func(o Option) string {
	if o.Value == "" || o.Value == On {
		return "--" + o.Words("-")
	}
	return "--" + o.Words("-") + " " + o.Value
}

type spellingKey struct{}

// WithSpelling asks the calls under a context to spell their warnings, notes and reasons in a given way. Errors keep
// their structure, so they are spelled where they are shown.
func WithSpelling(ctx context.Context, s Spelling) context.Context {
	return context.WithValue(ctx, spellingKey{}, s)
}

// SpellingOf returns the spelling that a context asks for, which by default is Fields.
func SpellingOf(ctx context.Context) Spelling {
	if s, ok := ctx.Value(spellingKey{}).(Spelling); ok {
		return s
	}
	return Fields
}

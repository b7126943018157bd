// Package choose resolves what the user names, an array or some columns, against what a file offers.
package choose

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/internal/message"
)

// List joins names for a message, leaving out the end of a long list.
func List(names []string) string {
	const most = 24
	shown := make([]string, min(most, len(names)))
	for i := range shown {
		shown[i] = Printable(names[i])
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-most)
	}
	return strings.Join(shown, ", ")
}

// Printable makes text from a file safe and short enough for a terminal.
func Printable(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) && len(text) <= 300 {
		return strings.ToValidUTF8(text, "\uFFFD")
	}
	return fmt.Sprintf("%.300q", text)
}

// Candidate is one of several arrays in a file.
type Candidate struct {
	Name    string
	Shape   []int
	Numeric bool
}

// KeyError is a failure to choose an array that another key, or none, would mend.
type KeyError struct{ Advice error }

func (e KeyError) Error() string { return e.Advice.Error() }
func (e KeyError) Unwrap() error { return e.Advice }

// Array returns the candidate that key names. With no key it is the only table of numbers or, failing any, the
// only list of them. The note says which was taken, if there was a choice.
func Array(candidates []Candidate, key string) (index int, note string, err error) {
	var all []string
	var tables, lists []int
	for i, c := range candidates {
		if key != "" && c.Name == key {
			return i, "", nil
		}
		all = append(all, fmt.Sprintf("%s (%s)", c.Name, array.FormatShape(c.Shape)))
		if !c.Numeric || array.Count(c.Shape) < 2 {
			continue
		}
		if c.Shape[0] > 1 && array.Count(c.Shape[1:]) > 1 {
			tables = append(tables, i)
		} else {
			lists = append(lists, i)
		}
	}
	if len(tables) == 0 {
		tables = lists
	}
	switch {
	case len(candidates) == 0:
		return 0, "", errors.New("it holds no NumPy array")
	case key != "":
		return 0, "", KeyError{message.Errorf("it has no array named %q; {Key} can be %s", key, List(all))}
	case len(candidates) == 1:
		return 0, "", nil
	case len(tables) != 1:
		return 0, "", KeyError{message.Errorf("it holds %d arrays; choose one with {Key}: %s", len(all), List(all))}
	}
	return tables[0], fmt.Sprintf("of the file's %d arrays, %s was read", len(all), Printable(all[tables[0]])), nil
}

// Columns returns the places in names of the wanted columns, each once and in the order asked. A wanted column is
// a name, a name in any case and with * and ? as wildcards, a number from 1, or a range such as 2-5.
func Columns(names, wanted []string) ([]int, error) {
	var places []int
	taken := make([]bool, len(names))
	for _, want := range wanted {
		found := match(names, strings.TrimSpace(want))
		if found == nil {
			named := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" })
			if len(named) == 0 {
				return nil, message.Errorf("{Columns} asks for %q, but the columns have only the numbers 1 to %d", want, len(names))
			}
			return nil, message.Errorf("{Columns} asks for %q, but the %d columns are %s", want, len(names), List(named))
		}
		for _, place := range found {
			if !taken[place] {
				taken[place], places = true, append(places, place)
			}
		}
	}
	return places, nil
}

func match(names []string, want string) (places []int) {
	if place := slices.Index(names, want); place >= 0 {
		return []int{place}
	}
	wildcards := strings.NewReplacer(`\*`, ".*", `\?`, ".")
	if pattern, err := regexp.Compile("(?i)^" + wildcards.Replace(regexp.QuoteMeta(want)) + "$"); err == nil {
		for place, name := range names {
			if pattern.MatchString(name) {
				places = append(places, place)
			}
		}
	}
	if places != nil {
		return places
	}
	from, to, isRange := strings.Cut(want, "-")
	if !isRange {
		to = from
	}
	first, errFirst := strconv.Atoi(from)
	last, errLast := strconv.Atoi(to)
	if errFirst != nil || errLast != nil || first < 1 || last > len(names) {
		return nil
	}
	for number := first; number <= last; number++ {
		places = append(places, number-1)
	}
	return places
}

package main

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

var flagsOf = sync.OnceValue(func() map[string][]string {
	flags := map[string][]string{}
	for _, command := range newParser(nil).Model.Children {
		for _, flag := range slices.Concat(command.AllFlags(false)...) {
			flags[command.Name] = append(flags[command.Name], "--"+flag.Name)
		}
	}
	return flags
})

var (
	namedFlag = regexp.MustCompile(`--[a-z][a-z-]*`)
	// Advice may be for another command or program, which it then names.
	otherCommand = regexp.MustCompile(`seriate ([a-z]+)|\b(order|export|embed|particles) (?:again with )?--`)
	otherProgram = regexp.MustCompile(`cryodrgn|relion_|recovar|mpirun`)
)

// checkAdvice requires that a command have every flag that its errors and warnings name. Every test's commands go through it.
func (d desk) checkAdvice(args []string, stderr string) {
	if len(args) == 0 || flagsOf()[args[0]] == nil {
		return
	}
	for message := range strings.Lines(stderr) {
		known := slices.Concat(flagsOf()[args[0]], namedFlag.FindAllString(strings.Join(args, " "), -1))
		for _, other := range otherCommand.FindAllStringSubmatch(message, -1) {
			known = append(known, flagsOf()[other[1]+other[2]]...)
		}
		for _, flag := range namedFlag.FindAllString(message, -1) {
			if !slices.Contains(known, flag) && !otherProgram.MatchString(message) {
				d.Errorf("seriate %s has no %s, but says %s", args[0], flag, message)
			}
		}
	}
}

var (
	memoryNeeded = regexp.MustCompile(`(?:needs?|takes) (?:about )?([\d.]+) MB`)
	memoryShort  = regexp.MustCompile(`(?:raise --memory by (?:at least )?|takes at least )([\d.]+) MB`)
	figures      = regexp.MustCompile(`[\d.]+ [kMG]B`)
)

func TestTheMemoryThatAnErrorAsksForGetsPastIt(t *testing.T) {
	d := newLongDesk(t)
	d.draw("paper-loop-quiet", 20000, 12)
	d.succeeds("synth paper-loop-quiet -o few --rows 1500 --dims 4")
	d.succeeds("order x.npy -o run")
	d.succeeds("synth particles-wells -o stack --rows 600 --size 32")
	d.succeeds("particles stack/particles.star -o motion")
	for _, line := range []string{
		"order x.npy", "order x.npy --all-rows", "place run x.npy", "embed x.npy", "neighbors x.npy", "export run",
		"particles stack/particles.star", "export motion --maps --bins 2",
	} {
		// A later step's need is known only once an earlier one has run, so each may refuse, but only once.
		budget, refused := 21.0, map[string]bool{}
		for {
			got := d.run(fmt.Sprintf("%s -o out --force --memory %gM", line, budget))
			step := figures.ReplaceAllString(got.stderr, "")
			if got.code == 0 && len(refused) > 0 {
				break
			} else if got.code == 0 || refused[step] {
				t.Errorf("seriate %s: after %d refusals, %g MB give %q", line, len(refused), budget, got.stderr)
				break
			}
			refused[step] = true
			if found := memoryShort.FindStringSubmatch(got.stderr); found != nil {
				more, _ := strconv.ParseFloat(found[1], 64)
				budget += more
			} else if found := memoryNeeded.FindStringSubmatch(got.stderr); found != nil {
				budget, _ = strconv.ParseFloat(found[1], 64)
			}
		}
	}
}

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
	memoryNeeded = regexp.MustCompile(`needs? (?:about )?([\d.]+) MB`)
	memoryShort  = regexp.MustCompile(`raise --memory by (?:at least )?([\d.]+) MB`)
)

func TestTheMemoryThatAnErrorAsksForSuffices(t *testing.T) {
	d := newLongDesk(t)
	d.draw("paper-loop-quiet", 20000, 12)
	d.succeeds("synth paper-loop-quiet -o few --rows 1500 --dims 4")
	d.succeeds("order x.npy -o run")
	d.succeeds("synth particles-wells -o stack --rows 400 --size 32")
	d.succeeds("particles stack/particles.star -o motion")
	for _, line := range []string{
		"order x.npy", "order x.npy --all-rows", "place run x.npy", "embed x.npy", "neighbors x.npy", "export run",
		"particles stack/particles.star", "export motion --maps --bins 2",
	} {
		const little = 21
		refusal, enough := d.run(fmt.Sprintf("%s -o out --force --memory %dM", line, little)), 0.0
		if found := memoryShort.FindStringSubmatch(refusal.stderr); found != nil {
			enough, _ = strconv.ParseFloat(found[1], 64)
			enough += little
		} else if found := memoryNeeded.FindStringSubmatch(refusal.stderr); found != nil {
			enough, _ = strconv.ParseFloat(found[1], 64)
		}
		if got := d.run(fmt.Sprintf("%s -o out --force --memory %gM", line, enough)); refusal.code == 0 || got.code != 0 {
			t.Errorf("seriate %s: after %q, %g MB give %q", line, refusal.stderr, enough, got.stderr)
		}
	}
}

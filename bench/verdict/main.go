// Verdict measures how often the default method's verdict is wrong, on random draws of many families and sizes.
//
//	go run ./bench/verdict
//	go run ./bench/verdict -development -draws 300 -list
//	go run ./bench/verdict -even -draws 200
//
// The method was developed on both groups of families, with other seeds. bench/frozen has those that it was not.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/internal/parallel"
)

type config struct {
	draws, mostRows         int
	seed                    uint64
	development, even, list bool
	only                    string
}

func main() {
	var c config
	flag.IntVar(&c.draws, "draws", 1200, "data sets to draw")
	flag.IntVar(&c.mostRows, "rows", 100_000, "the most rows in one")
	flag.Uint64Var(&c.seed, "seed", 1000, "seed of the draws")
	flag.BoolVar(&c.development, "development", false, "draw from the plainer group of families")
	flag.BoolVar(&c.even, "even", false, "draw from the families that have no wells, and order each draw only once")
	flag.BoolVar(&c.list, "list", false, "also list each draw that went wrong")
	flag.StringVar(&c.only, "only", "", "keep the families whose name contains this")
	flag.Parse()
	if err := run(context.Background(), os.Stdout, c); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, c config) error {
	chosen := slices.DeleteFunc(families(), func(f family) bool { return c.even && !f.even || !c.even && f.development != c.development })
	outcomes := make([]outcome, c.draws)
	err := parallel.For(ctx, 0, c.draws, func(_, k int) (err error) {
		if f := chosen[k%len(chosen)]; strings.Contains(f.name, c.only) {
			outcomes[k], err = try(ctx, f, c, k)
		}
		return err
	})
	if err != nil {
		return err
	}
	outcomes = slices.DeleteFunc(outcomes, func(o outcome) bool { return o.rows == 0 })
	if len(outcomes) == 0 {
		return fmt.Errorf("no draws: no family is named %q", c.only)
	}
	printRates(out, outcomes)
	printShapes(out, chosen, outcomes)
	for _, o := range outcomes {
		if c.list && o.mistaken() {
			fmt.Fprintf(out, "%+v\n", o)
		}
	}
	return nil
}

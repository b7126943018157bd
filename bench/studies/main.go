// Studies repeats the paper's two simulations and its molecule study, and writes their figures and tables.
//
//	go run ./bench/studies               everything that is not in the cache yet
//	go run ./bench/studies -redo auto    after a change to the default method
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spectral-seriation/seriate/internal/parallel"
)

type config struct {
	replicates, peerReplicates, peerStep int
	peerLimit                            time.Duration
	python, volume, cache, out           string
	redo, skip                           string
	drawOnly                             bool
}

func (c config) figures() string { return filepath.Join(c.out, "docs", "img") }
func (c config) tables() string  { return filepath.Join(c.out, "bench", "studies", "README.md") }

func main() {
	cacheHome, err := os.UserCacheDir()
	if err != nil {
		cacheHome = os.TempDir()
	}
	var c config
	flag.IntVar(&c.replicates, "replicates", 20, "data sets at each point, for seriate and the oracle")
	flag.IntVar(&c.peerReplicates, "peer-replicates", 5, "how many of them the peers get; 0 needs no Python")
	flag.IntVar(&c.peerStep, "peer-step", 3, "run the peers on every n-th point of a sweep")
	flag.DurationVar(&c.peerLimit, "peer-limit", 30*time.Second, "processor time that a peer gets for a data set; raising it tries the stopped ones again")
	flag.StringVar(&c.python, "python", "/usr/bin/python3", "an interpreter with scikit-learn and umap-learn")
	flag.StringVar(&c.volume, "volume", "../shared/data/volumes/rotor.npy", "the molecule, as a 3-D array; empty leaves that study out")
	flag.StringVar(&c.cache, "cache", filepath.Join(cacheHome, "seriate", "studies"), "where each method's answers are kept")
	flag.StringVar(&c.out, "o", ".", "the checkout that gets the tables and the figures")
	flag.StringVar(&c.redo, "redo", "", "methods to compute again, such as auto or spectral,no-self-loops,hybrid")
	flag.StringVar(&c.skip, "skip", "", "methods not to compute in this run")
	flag.BoolVar(&c.drawOnly, "draw-only", false, "compute nothing, and draw what the cache has")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err = run(ctx, c)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, c config) error {
	if c.replicates < 1 || c.peerStep < 1 || c.peerReplicates < 0 || c.peerLimit <= 0 {
		return errors.New("-replicates, -peer-step and -peer-limit must be positive, and -peer-replicates not negative")
	}
	studies, err := paperStudies(c.volume, c.peerStep)
	if err != nil {
		return err
	}
	return runStudies(ctx, c, studies)
}

func runStudies(ctx context.Context, c config, studies []study) error {
	if !c.drawOnly {
		if err := compute(ctx, c, studies); err != nil {
			return err
		}
	}
	if err := errors.Join(os.MkdirAll(c.figures(), 0o755), os.MkdirAll(filepath.Dir(c.tables()), 0o755)); err != nil {
		return err
	}
	for _, s := range studies {
		if err := s.score(ctx, c); err != nil {
			return err
		}
		if err := s.draw(ctx, c); err != nil {
			return err
		}
	}
	return os.WriteFile(c.tables(), []byte(tables(studies)), 0o644)
}

// task is a data set and the methods that have no answer for it yet.
type task struct {
	set     *dataSet
	methods []method
}

func compute(ctx context.Context, c config, studies []study) error {
	ours, theirs, err := plan(c, studies)
	if err != nil {
		return err
	}
	err = parallel.For(ctx, 0, len(ours), func(_, i int) error {
		if i%50 == 0 {
			log.Printf("seriate: data set %d of %d", i+1, len(ours))
		}
		return runOurs(ctx, ours[i].set, ours[i].methods)
	})
	peers := &peerProcess{python: c.python, limit: c.peerLimit}
	for i := 0; i < len(theirs) && err == nil; i++ {
		log.Printf("peers: data set %d of %d, %s", i+1, len(theirs), theirs[i].set.name())
		err = peers.run(ctx, theirs[i].set, theirs[i].methods)
	}
	return errors.Join(err, peers.stop())
}

// plan goes replicate by replicate, so that a run cut short still covers every point.
func plan(c config, studies []study) (ours, theirs []task, err error) {
	var points []point
	for _, s := range studies {
		points = append(points, s.points()...)
	}
	redo, redoErr := methodKeys(c.redo, points)
	skip, skipErr := methodKeys(c.skip, points)
	if err := errors.Join(redoErr, skipErr); err != nil {
		return nil, nil, err
	}
	for replicate := range c.replicates {
		for _, p := range points {
			set, err := openDataSet(c.cache, p, replicate)
			if err != nil {
				return nil, nil, err
			}
			var own, peers []method
			for _, m := range methodsFor(p) {
				switch {
				case slices.Contains(skip, m.key), set.settled(m.key, c.peerLimit) && !slices.Contains(redo, m.key):
				case m.peer == "":
					own = append(own, m)
				case replicate < c.peerReplicates:
					peers = append(peers, m)
				}
			}
			if len(own) > 0 {
				ours = append(ours, task{set, own})
			}
			if len(peers) > 0 {
				theirs = append(theirs, task{set, peers})
			}
		}
	}
	return ours, theirs, nil
}

// methodKeys splits a list of methods, each of which must run on some point.
func methodKeys(list string, points []point) ([]string, error) {
	known := map[string]bool{}
	for _, p := range points {
		for _, m := range methodsFor(p) {
			known[m.key] = true
		}
	}
	keys := strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
	for _, key := range keys {
		if !known[key] {
			return nil, fmt.Errorf("there is no method %q; choose from %v", key, slices.Sorted(maps.Keys(known)))
		}
	}
	return keys, nil
}

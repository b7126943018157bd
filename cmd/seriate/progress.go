package main

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/spectral-seriation/seriate/internal/meter"
	"github.com/spectral-seriation/seriate/internal/sysmem"
)

const (
	redrawEvery = 150 * time.Millisecond
	barCells    = 24
	// patience is the number of drawings for which a stage's own count may stand still before the meter's is added.
	patience = 3
)

// progress keeps one line of a terminal up to date. A timer draws it, so a short run shows nothing. It shows what the
// stage says of itself and, where that is nothing or has not changed, what the meter has counted. It is not a library's
// bar because those link net/http, whose initialisation would slow every start.
type progress struct {
	meter meter.Meter

	mu          sync.Mutex
	out         io.Writer // nil when nothing is to be drawn
	columns     int
	timer       *time.Timer
	began       time.Time
	stage       string
	done, total int
	drawn       int // width of the line on the screen
	// entered is the meter's reading when the stage began, and shown the last that was drawn.
	entered, shown meter.Reading
	// stalled counts the times that the line has been drawn since the stage's own count changed.
	stalled int
}

// start begins drawing if standard error is a terminal.
func (p *progress) start() {
	columns, _, err := term.GetSize(int(os.Stderr.Fd()))
	if err != nil || os.Getenv("TERM") == "dumb" {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.out, p.columns, p.began, p.stage = os.Stderr, columns, time.Now(), "opening"
	p.timer = time.AfterFunc(redrawEvery, p.draw)
}

// set records how far a stage has come; total is 0 when unknown.
func (p *progress) set(stage string, done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if stage != p.stage {
		p.entered = p.meter.Read()
	}
	p.stage, p.done, p.total, p.stalled = stage, done, total, 0
}

// opening is the Progress of package detect.
func (p *progress) opening(done, total int) { p.set("opening", done, total) }

// stop erases the line for good.
func (p *progress) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	p.out = nil
}

// interject prints to standard error while the line goes on.
func (p *progress) interject(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	printLine(os.Stderr, text)
}

func (p *progress) erase() {
	if p.drawn > 0 {
		_, _ = fmt.Fprintf(p.out, "\r%*s\r", p.drawn, "")
	}
	p.drawn = 0
}

func (p *progress) draw() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.out == nil {
		return
	}
	line := []rune(fmt.Sprintf("%6.1f s  %s", time.Since(p.began).Seconds(), p.state(p.meter.Read())))
	if p.columns > 0 {
		line = line[:min(len(line), p.columns-1)]
	}
	p.drawn = max(p.drawn, len(line))
	_, _ = fmt.Fprintf(p.out, "\r%-*s", p.drawn, string(line))
	p.timer.Reset(redrawEvery)
}

// state describes the stage for one drawing.
func (p *progress) state(now meter.Reading) string {
	words := []string{fmt.Sprintf("%-12s", p.stage)}
	counts := p.total > 0 && p.done < p.total
	switch {
	case counts:
		words = append(words, bar(p.done, p.total))
	case p.total == 0 && p.done > 0:
		words = append(words, strconv.Itoa(p.done))
	}
	if p.stalled++; p.done+p.total == 0 || p.stalled > patience {
		switch written, steps := now.Written-p.entered.Written, now.Loops-p.entered.Loops; {
		case written > 0:
			words = append(words, sysmem.Format(written))
		case !counts && now.Running > 0 && now.Running == p.shown.Running: // a loop that lasts
			words = append(words, fmt.Sprint("step ", max(steps, 1)), bar(now.Done, now.Tasks))
		case steps > 0:
			words = append(words, fmt.Sprint("step ", steps))
		}
	} else if p.total > 0 && !counts {
		words = append(words, bar(1, 1))
	}
	p.shown = now
	return strings.Join(words, " ")
}

func bar(done, total int) string {
	share := min(max(float64(done)/float64(max(total, 1)), 0), 1)
	return fmt.Sprintf("[%-*s] %3.0f%%", barCells, strings.Repeat("=", int(share*barCells)), 100*share)
}

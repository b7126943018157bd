package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/pipeline"
)

// tables returns the numbers behind the figures as a Markdown page.
func tables(studies []study) string {
	var page strings.Builder
	page.WriteString("# The paper's studies: tables\n\n" +
		"`go run ./bench/studies` writes this page; [Studies](../../docs/studies.md) explains it. Each entry is a mean ± one\n" +
		"standard deviation, at the points where the peers ran. A count in brackets is the number of replicates that got an\n" +
		"answer, where some did not, and a dash means that none did.\n")
	for _, s := range studies {
		fmt.Fprintf(&page, "\n## %s\n\n%s\n", s.title, s.counts())
		for _, v := range s.views {
			fmt.Fprintf(&page, "\n### %s\n\n", v.caption())
			s.writeTable(&page, v)
		}
	}
	return page.String()
}

func (v view) caption() string {
	embedding := "1-D embedding"
	if v.angle {
		embedding = "angle in 2-D"
	}
	return strings.ToUpper(string(v.measure[:1])) + string(v.measure[1:]) + ", peers by " + embedding
}

// replicates returns how many data sets each point has for the chosen methods, as a range if a run was cut short.
func (s study) replicates(chosen func(method) bool) string {
	var tried []int
	for _, p := range s.points() {
		for _, m := range methodsFor(p) {
			if chosen(m) {
				tried = append(tried, cmp.Or(p.outcomes[m.key], &outcome{}).tried)
			}
		}
	}
	if fewest, most := slices.Min(tried), slices.Max(tried); fewest < most {
		return fmt.Sprintf("%d to %d", fewest, most)
	}
	return strconv.Itoa(tried[0])
}

// counts says how many replicates there were, and how often auto judged them rightly.
func (s study) counts() string {
	var runs, rightTopology, curves int
	for _, p := range s.points() {
		for _, r := range cmp.Or(p.outcomes[autoKey], &outcome{}).records {
			runs++
			if r.Topology != "" && (r.Topology == pipeline.Loop) == p.Loop {
				rightTopology++
			}
			if r.Verdict == pipeline.Curve {
				curves++
			}
		}
	}
	return fmt.Sprintf("Replicates: %s for `auto`, %s for the paper's methods and the oracle, %s for the peers.\n"+
		"Of its %d data sets, `auto` found the topology of %d and gave %d the verdict `curve`.",
		s.replicates(func(m method) bool { return m.key == autoKey }),
		s.replicates(func(m method) bool { return m.key != autoKey && m.peer == "" }),
		s.replicates(func(m method) bool { return m.peer != "" }),
		runs, rightTopology, curves)
}

func (s study) writeTable(page *strings.Builder, v view) {
	methods := s.shown(v)
	page.WriteString("| τ | N | d |")
	for _, m := range methods {
		fmt.Fprintf(page, " %s |", m.label)
	}
	page.WriteString("\n|" + strings.Repeat("---|", 3+len(methods)) + "\n")
	for _, p := range s.points() {
		if !p.withPeers {
			continue
		}
		fmt.Fprintf(page, "| %.3g | %d | %d |", p.Noise, p.Rows, p.columns())
		for _, m := range methods {
			fmt.Fprintf(page, " %s |", p.outcomes[m.key].cell(v))
		}
		page.WriteString("\n")
	}
}

// shown lists the methods of a view. The first point of a sweep always has the peers.
func (s study) shown(v view) (methods []method) {
	for _, m := range methodsFor(s.sweeps[0].points[0]) {
		if v.shows(m) {
			methods = append(methods, m)
		}
	}
	return methods
}

func (o *outcome) cell(v view) string {
	mean, sd, n := o.summary(v.measure)
	if n == 0 {
		return "–"
	}
	digits := 3
	if v.log {
		digits = 5
	}
	text := fmt.Sprintf("%.*f ± %.*f", digits, mean, digits, sd)
	if n < o.tried {
		text += fmt.Sprintf(" (%d)", n)
	}
	return text
}

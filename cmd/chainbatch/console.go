package main

import (
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"

	"chainbatch/internal/fail"
	"chainbatch/internal/forest"
)

// console is standard error. It is safe for concurrent use.
type console struct {
	w               io.Writer
	quiet, terminal bool

	mu       sync.Mutex
	bar      bool // a progress bar is on the last line
	warnings []string
}

func newConsole(w io.Writer, quiet bool) *console {
	return &console{w: w, quiet: quiet, terminal: isTerminal(w) && os.Getenv("TERM") != "dumb", warnings: []string{}}
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// print replaces the progress bar, if there is one, with text.
func (c *console) print(text string, bar bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar {
		text = "\r\x1b[K" + text
	}
	c.bar = bar
	_, _ = io.WriteString(c.w, text) // there is nowhere left to complain
}

func (c *console) say(format string, args ...any) {
	c.print("chainbatch: "+fail.Escape(fmt.Sprintf(format, args...))+"\n", false)
}

func (c *console) warn(message string) {
	c.mu.Lock()
	fresh := len(c.warnings) < forest.MostErrors && !slices.Contains(c.warnings, message)
	if fresh {
		c.warnings = append(c.warnings, message)
	}
	c.mu.Unlock()
	if fresh && !c.quiet {
		c.say("warning: %s", message)
	}
}

// conclude prints the errors, their counts, and the summary.
func (c *console) conclude(o *outcome) {
	r := o.result
	for _, err := range r.Errors {
		c.say("%v", err)
	}
	if len(r.Counts) > 0 {
		var counts []string
		for _, code := range slices.Sorted(maps.Keys(r.Counts)) {
			counts = append(counts, humanize.Comma(r.Counts[code])+" "+code)
		}
		if r.CutShort {
			counts = append(counts, "and perhaps more in the rows not read")
		}
		c.say("errors by code: %s", strings.Join(counts, ", "))
	}
	if o.Grouped && r.Counts[forest.MissingParent.String()] > 0 {
		c.say("with --grouped, a parent also goes missing if its forest's rows are not contiguous")
	}
	switch stopper := o.stopper(); {
	case stopper != nil:
		c.say("%v", stopper)
	case o.err != nil && o.Out == "-":
		c.say("stopped at invalid data, so the output is incomplete; --on-invalid skip plans the sound trees")
	case o.err != nil:
		c.say("stopped at invalid data, and wrote nothing; --on-invalid skip plans the sound trees")
	case c.quiet && !o.failed():
	case o.verify:
		c.say("%s", o.verdict())
	default:
		c.say("planned %s%s in %.2f s", o.tally(), o.skipped(), o.seconds)
	}
}

func count(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return humanize.Comma(n) + " " + noun + "s"
}

// brief spells a sum without the noise in a float's last digits. The report has them all.
func brief(s *forest.Sum) string {
	text := s.String()
	if f := s.Float(); s.Scale == 0 && len(text) > 13 && strings.Contains(text, ".") && math.Abs(f) < 1e12 {
		return fmt.Sprintf("%.12g", f)
	}
	return text
}

func (o *outcome) tally() string {
	r := o.result
	return fmt.Sprintf("%s, %s, %s, %s, total cost %s", count(r.Rows, "row"), count(r.Forests, "forest"), count(r.Trees, "tree"), count(r.Chains, "chain"), brief(&r.Total))
}

func (o *outcome) skipped() string {
	if o.result.SkippedTrees == 0 {
		return ""
	}
	return fmt.Sprintf(" (%s skipped)", count(o.result.SkippedTrees, "tree"))
}

func (o *outcome) verdict() string {
	r := o.result
	excess, optimum := r.Excess.Float(), r.Total.Float()-r.Excess.Float()
	switch {
	case r.Infeasible > 0:
		return fmt.Sprintf("the plan is not feasible, in %s of %s", humanize.Comma(r.Infeasible), count(r.Trees+r.Infeasible, "tree"))
	case excess > 0 && optimum > 0:
		return fmt.Sprintf("the plan is feasible but not optimal: it costs %s, which is %s (%.3g%%) above the optimum", brief(&r.Total), brief(&r.Excess), 100*excess/optimum)
	case excess > 0:
		return fmt.Sprintf("the plan is feasible but not optimal: it costs %s, which is %s above the optimum", brief(&r.Total), brief(&r.Excess))
	case len(r.Errors) > 0:
		return "the plan's chains are feasible, but its other columns do not bear them out"
	}
	return fmt.Sprintf("the plan is feasible and optimal: %s%s; %s proved from cost_share, %s solved again", o.tally(), o.skipped(), count(r.Proved, "tree"), humanize.Comma(r.Resolved))
}

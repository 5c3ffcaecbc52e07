package main

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"

	"chainbatch/internal/pipeline"
)

const (
	barEvery  = 200 * time.Millisecond
	lineEvery = 30 * time.Second
)

// watch shows progress until the function that it returns is called.
func (c *console) watch(p *pipeline.Progress) (stop func()) {
	if c.quiet {
		return func() {}
	}
	done := make(chan struct{})
	var group sync.WaitGroup
	group.Go(func() {
		ticker := time.NewTicker(barEvery)
		defer ticker.Stop()
		var phase string
		began, last, said := time.Now(), time.Now(), time.Now()
		for {
			select {
			case <-done:
				return
			case now := <-ticker.C:
				if current, _ := p.Phase.Load().(string); current != phase {
					phase, began = current, last
				}
				last = now
				if c.terminal {
					c.print(c.fit(progressLine(phase, p.Done.Load(), p.Total.Load(), now.Sub(began), true)), true)
				} else if now.Sub(said) >= lineEvery {
					said = now
					c.say("%s", progressLine(phase, p.Done.Load(), p.Total.Load(), now.Sub(began), false))
				}
			}
		}
	})
	return func() {
		close(done)
		group.Wait()
		c.print("", false)
	}
}

// fit cuts a line to the terminal, since one that wraps cannot be drawn over.
func (c *console) fit(line string) string {
	if width, _, err := term.GetSize(int(c.w.(*os.File).Fd())); err == nil && width > 0 {
		return line[:min(len(line), width-1)]
	}
	return line
}

func progressLine(phase string, done, total int64, elapsed time.Duration, bar bool) string {
	line := phase
	if total > 0 {
		share := min(float64(done)/float64(total), 1)
		if bar {
			line += fmt.Sprintf(" [%-20s]", strings.Repeat("#", int(20*share)))
		}
		line += fmt.Sprintf(" %.0f%%", 100*share)
	}
	if done == 0 {
		return line + ", " + elapsed.Round(time.Second).String()
	}
	rate := float64(done) / elapsed.Seconds()
	line += fmt.Sprintf(" %s rows, %s rows/s", humanize.Comma(done), strings.ReplaceAll(humanize.SIWithDigits(rate, 1, ""), " ", ""))
	if total > done {
		line += fmt.Sprintf(", %s left", time.Duration(float64(total-done)/rate*float64(time.Second)).Round(time.Second))
	}
	return line
}

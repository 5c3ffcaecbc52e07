package settings

import (
	"strings"
	"testing"
)

func TestStoredSettings(t *testing.T) {
	first := (&Settings{Capacity: "1"}).Encode("something else's")
	second := (&Settings{Capacity: "2", Prefix: "b_"}).Encode(first)
	for prefix, want := range map[*string]string{nil: "2", new("b_"): "2", new(""): "1", new("c_"): ""} {
		if s, found, err := Decode("f", second, prefix); err != nil || s.Capacity != want || found != (want != "") {
			t.Errorf("got capacity %q (%v, %v), want %q", s.Capacity, found, err, want)
		}
	}
	for value, want := range map[string]string{
		`{"format_version":2}`:                                "use a newer release",
		`{"format_version":1,"settings":{"capacity":"much"}}`: "not a plan's settings",
		`[]`: "not a plan's settings",
	} {
		if _, _, err := Decode("f", value, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", value, err)
		}
	}
}

func TestNearest(t *testing.T) {
	names := []string{"id", "ParentNode", "wieght", "unit_cost_eur"}
	for word, want := range map[string]string{"parent": "ParentNode", "weight": "wieght", "cost": "unit_cost_eur", "capacity": ""} {
		if got := Nearest(names, word); got != want {
			t.Errorf("nearest to %s is %q, want %q", word, got, want)
		}
	}
}

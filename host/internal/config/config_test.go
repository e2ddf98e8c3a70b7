package config

import (
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var (
	testTimeout = Duration("test.timeout", "5s", "")
	testMemory  = Size("test.memory", "64MiB", "")
	testStore   = String("test.store", "", "")
	testFolder  = Path("test.folder", "", "")
	_           = Family("test.*.client_secret", "")
)

func TestSourcesWinInOrder(t *testing.T) {
	c, warnings, err := Load(Sources{
		File:      []byte("\uFEFF# comment\r\ntest.timeout = 1s\r\nTest.Memory=1kB\r\ntest.store = file\r\ntest.github.client_secret = a=b"),
		Environ:   []string{"GRAFT_TEST_TIMEOUT=2s", "GRAFT_TEST_STORE=env", "HOME=/"},
		Overrides: map[string]string{"test.store": "postgres://u:p@db/x"},
	})
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	if testTimeout.Get(c) != 2*time.Second || testMemory.Get(c) != 1000 || testStore.Get(c) != "postgres://u:p@db/x" || c.Text("test.github.client_secret") != "a=b" {
		t.Errorf("got %v", c.values)
	}
	if shown := c.Effective(); shown["test.store"] != "******" || shown["test.github.client_secret"] != "******" || shown["test.timeout"] != "2s" {
		t.Errorf("effective values: %v", shown)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	_, warnings, _ := Load(Sources{File: []byte("test.timout = 1s")})
	if len(warnings) != 1 || !strings.Contains(warnings[0], `did you mean "test.timeout"`) {
		t.Errorf("warnings: %v", warnings)
	}
	_, warnings, _ = Load(Sources{Environ: []string{"GRAFT_TEST_TIMOUT=1s", "GRAFT_URL=x", "GRAFT_TEST_A_CLIENT_SECRET=x"}})
	if len(warnings) != 1 || !strings.Contains(warnings[0], "did you mean GRAFT_TEST_TIMEOUT") {
		t.Errorf("warnings: %v", warnings)
	}
	for file, want := range map[string]string{"test.memory = lots": "test.memory", "\nno equals sign": "line 2"} {
		if _, _, err := Load(Sources{File: []byte(file)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", file, err)
		}
	}
}

func TestHabitsOfOtherFormatsAreNamed(t *testing.T) {
	for file, want := range map[string]string{
		`test.store = "./data"`:            "line 1 of the config file, test.store: the quotes count",
		"test.store = ./data # the folder": "a comment needs a line of its own",
		"test.store = a\n\nTest.Store = b": "line 3 of the config file, Test.Store: this overrides line 1",
		`test.store = "a b" "c"`:           "",
		"test.store = pass#word":           "",
	} {
		_, warnings, err := Load(Sources{File: []byte(file)})
		if got := strings.Join(warnings, "\n"); err != nil || !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q gave %q, %v", file, got, err)
		}
	}
}

func TestAFamilysKeyFromTheEnvironmentIsShown(t *testing.T) {
	c, _, err := Load(Sources{Environ: []string{"GRAFT_TEST_MY_IDP_CLIENT_SECRET=x"}})
	if err != nil || c.Effective()["test.my_idp.client_secret"] != "******" {
		t.Errorf("got %v, %v", c.Effective(), err)
	}
}

func TestAPathMayStartInTheHomeFolder(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	for text, want := range map[string]string{"~/data": filepath.Join(home, "data"), "a/~/b": "a/~/b", "": ""} {
		if got, err := testFolder.Parse(text); got != want || err != nil {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add([]byte("test.memory = 1.5GiB\ntest.x.client_secret=1\n!c\nother=2"))
	f.Fuzz(func(t *testing.T, file []byte) {
		if c, _, err := Load(Sources{File: file}); err == nil && (testMemory.Get(c) < 0 || len(c.Effective()) < 3) {
			t.Fatalf("%q gave %v", file, c.Effective())
		}
	})
}

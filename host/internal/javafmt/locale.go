package javafmt

import (
	"strings"
	"time"
)

// nameSet holds the full and the abbreviated names of the months or the days.
type nameSet struct{ long, short []string }

func newNameSet(long, short string) nameSet {
	return nameSet{strings.Fields(long), strings.Fields(short)}
}

func (s nameSet) pick(width int) []string {
	if width >= 4 {
		return s.long
	}
	return s.short
}

// localeNames is what a language contributes to a date. Days start at Sunday.
type localeNames struct {
	months, days nameSet
	eras         []string
	// isoWeeks means weeks start on Monday and the first has at least four days.
	// Otherwise they start on Sunday and the first holds 1 January.
	isoWeeks bool
}

var dayHalves = []string{"AM", "PM"}

var languages = map[string]*localeNames{
	"en": {
		months: newNameSet("January February March April May June July August September October November December",
			"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"),
		days: newNameSet("Sunday Monday Tuesday Wednesday Thursday Friday Saturday", "Sun Mon Tue Wed Thu Fri Sat"),
		eras: []string{"BC", "AD"},
	},
	"de": {
		months: newNameSet("Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
			"Jan. Feb. März Apr. Mai Juni Juli Aug. Sept. Okt. Nov. Dez."),
		days: newNameSet("Sonntag Montag Dienstag Mittwoch Donnerstag Freitag Samstag", "So. Mo. Di. Mi. Do. Fr. Sa."),
		eras: []string{"v. Chr.", "n. Chr."}, isoWeeks: true,
	},
	"fr": {
		months: newNameSet("janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
			"janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."),
		days: newNameSet("dimanche lundi mardi mercredi jeudi vendredi samedi", "dim. lun. mar. mer. jeu. ven. sam."),
		eras: []string{"av. J.-C.", "ap. J.-C."}, isoWeeks: true,
	},
	"es": {
		months: newNameSet("enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
			"ene feb mar abr may jun jul ago sept oct nov dic"),
		days: newNameSet("domingo lunes martes miércoles jueves viernes sábado", "dom lun mar mié jue vie sáb"),
		eras: []string{"a. C.", "d. C."}, isoWeeks: true,
	},
}

// language returns the "de" of de, de_AT or de-AT.
func language(locale string) string {
	if i := strings.IndexAny(locale, "_-"); i >= 0 {
		locale = locale[:i]
	}
	return strings.ToLower(locale)
}

func namesFor(locale string) *localeNames {
	if names := languages[language(locale)]; names != nil {
		return names
	}
	return languages["en"]
}

// week returns the week-based year and the week of that year.
func (n *localeNames) week(t time.Time) (year, week int) {
	if n.isoWeeks {
		return t.ISOWeek()
	}
	saturday := t.AddDate(0, 0, 6-int(t.Weekday()))
	return saturday.Year(), (saturday.YearDay()-1)/7 + 1
}

func (n *localeNames) weekOfMonth(t time.Time) int {
	if n.isoWeeks {
		thursday := t.Day() + 3 - (int(t.Weekday())+6)%7
		return (thursday + 6) / 7
	}
	saturday := t.Day() + 6 - int(t.Weekday())
	return (saturday + 6) / 7
}

package scripts

import (
	"strings"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
)

type localizationKey struct{ name, locale, domain string }

type localizations map[localizationKey]string

func defineLocalization(m *objects.Model) *objects.Part[localizations] {
	m.DefineType(schema.TypeDef{Name: "Localization", Views: schema.Shown("name", "locale", "domain", "localizedName"),
		Properties: objects.Properties(schema.PropertyDef{Type: "String"}, "locale domain localizedName")})
	return objects.NewPart(m, objects.PartOptions[localizations]{Name: "localizations", Watch: []string{"Localization"},
		Build: func(tx *objects.Tx, _ localizations) (localizations, error) {
			all := localizations{}
			for _, o := range tx.All("Localization") {
				key := localizationKey{o.Name(), foldLocale(o.Text("locale")), o.Text("domain")}
				if _, taken := all[key]; !taken && o.Get("localizedName") != nil {
					all[key] = o.Text("localizedName")
				}
			}
			return all, nil
		}})
}

// foldLocale makes de_AT, de-AT and de_at the same.
func foldLocale(locale string) string { return strings.ToLower(strings.ReplaceAll(locale, "-", "_")) }

func localize(f *frame, args []any) (any, error) {
	all, err := f.service.localizations.Get(f.tx)
	if args[0] == nil || err != nil {
		return nil, err
	}
	name, full := Text(args[0]), foldLocale(f.Locale())
	language, _, _ := strings.Cut(full, "_")
	for _, locale := range []string{full, language} {
		for _, domain := range []string{Text(argument(args, 1)), ""} {
			if text, ok := all[localizationKey{name, locale, domain}]; ok {
				return text, nil
			}
		}
	}
	return name, nil
}

package rest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/web"
)

var geocoderURL = config.String("geocoding.url", "", "A Nominatim-style search URL, for distance searches around an address.")

// Limits on geocoding.
const (
	geocoderTimeout   = 5 * time.Second
	maxGeocoderAnswer = 1 << 20
	maxAddress        = 1000
	// rememberedPlaces is per tenant. Nominatim's usage policy asks clients to cache its answers.
	rememberedPlaces = 1000
)

// circleOf reads the parameters of a distance search, if there are any.
func circleOf(r *kernel.RESTCall) (circle query.Circle, given bool, err error) {
	params, _ := r.Request.Query()
	distance, given := params.Lookup("_distance")
	if !given {
		return circle, false, nil
	}
	var ok bool
	if circle.Kilometres, ok = numberWithin(distance, math.MaxFloat64); !ok || circle.Kilometres < 0 {
		return circle, true, fault.BadRequest("_distance must be a number of kilometres, not %q", distance)
	}
	var centre place
	if text, hasCentre := params.Lookup("_latlon"); hasCentre {
		latitude, longitude, _ := strings.Cut(text, ",")
		if centre, ok = parsePlace(latitude, longitude); !ok {
			err = fault.BadRequest("_latlon must be a latitude (-90 to 90) and a longitude (-180 to 180), not %q", text)
		}
	} else if address := addressOf(params); address != "" {
		centre, err = geocode(r.Context, r.App, address)
	} else {
		err = fault.BadRequest("_distance needs a centre: _latlon, or an address such as _location")
	}
	circle.Latitude, circle.Longitude = centre.latitude, centre.longitude
	return circle, true, err
}

type place struct{ latitude, longitude float64 }

func numberWithin(text string, limit float64) (float64, bool) {
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return n, err == nil && math.Abs(n) <= limit
}

func parsePlace(latitude, longitude string) (place, bool) {
	north, northOK := numberWithin(latitude, 90)
	east, eastOK := numberWithin(longitude, 180)
	return place{north, east}, northOK && eastOK
}

func addressOf(params web.Params) string {
	if location := strings.TrimSpace(params.Get("_location")); location != "" {
		return location
	}
	var parts []string
	for _, part := range []string{params.Get("_house") + " " + params.Get("_street"), params.Get("_postalCode") + " " + params.Get("_city"),
		params.Get("_state"), params.Get("_country")} {
		if part = strings.TrimSpace(part); part != "" {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, ", ")
}

type knownPlaces struct {
	sync.Mutex
	byAddress map[string]place
}

func geocode(ctx context.Context, app *objects.App, address string) (place, error) {
	service := geocoderURL.Get(app.Config)
	if service == "" {
		return place{}, fault.Unprocessable("Searching around an address needs a geocoder: set the config key %s, or use _latlon", geocoderURL.Name)
	}
	if len(address) > maxAddress {
		return place{}, fault.BadRequest("An address may have at most %d bytes", maxAddress)
	}
	known := objects.Local[knownPlaces](&app.Locals)
	known.Lock()
	found, remembered := known.byAddress[address]
	known.Unlock()
	if remembered {
		return found, nil
	}
	hits, err := askGeocoder(ctx, service, address)
	if err != nil {
		app.Log.Warn("The geocoder failed", "error", err)
		return place{}, fault.Unprocessable("The geocoder gave no usable answer for the address %q", address)
	}
	if len(hits) == 0 {
		return place{}, fault.Unprocessable("The geocoder does not know the address %q", address)
	}
	known.Lock()
	defer known.Unlock()
	if known.byAddress == nil || len(known.byAddress) == rememberedPlaces {
		known.byAddress = map[string]place{}
	}
	known.byAddress[strings.Clone(address)] = hits[0]
	return hits[0], nil
}

// askGeocoder returns the first hit, or none.
func askGeocoder(ctx context.Context, service, address string) ([]place, error) {
	ctx, cancel := context.WithTimeout(ctx, geocoderTimeout)
	defer cancel()
	separator := "?"
	if strings.Contains(service, "?") {
		separator = "&"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, service+separator+url.Values{"format": {"json"}, "q": {address}}.Encode(), nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", "graft") // Nominatim refuses a library's stock name
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, errors.Unwrap(err) // The error repeats the URL, which may hold the operator's key.
	}
	defer response.Body.Close() //nolint:errcheck // the body was only read
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("it answered %s", response.Status)
	}
	// Nominatim writes coordinates as strings, and some of its imitators as numbers. json.Number takes both.
	var hits []struct{ Lat, Lon json.Number }
	if err := json.NewDecoder(io.LimitReader(response.Body, maxGeocoderAnswer)).Decode(&hits); err != nil || len(hits) == 0 {
		return nil, err
	}
	first, ok := parsePlace(hits[0].Lat.String(), hits[0].Lon.String())
	if !ok {
		return nil, errors.New("its first hit has no coordinates")
	}
	return []place{first}, nil
}

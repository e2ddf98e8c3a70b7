// Where an airport lies on the map, as "x,y". A degree of longitude is shorter than one of latitude.
const { latitude, longitude } = $.args.airport;
const west = longitude > 0 ? longitude - 360 : longitude;
return `${Math.round(west * 76)},${Math.round(latitude * -100)}`;

// Airports are public, however they are created.
if ($.this) $.set($.this, { visibleToPublicUsers: true, visibleToAuthenticatedUsers: true });

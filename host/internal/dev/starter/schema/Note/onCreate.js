// Runs for each new note. Without it, only its owner and admins could read one.
if ($.this) $.set($.this, { visibleToPublicUsers: true, visibleToAuthenticatedUsers: true });

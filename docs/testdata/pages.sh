# shellcheck shell=bash
graft serve
rest SchemaNode -d '[{"name": "Project"}, {"name": "Task"}]' >/dev/null
rest SchemaRelationshipNode -d '{"sourceType": "Project", "relationshipType": "HAS", "targetType": "Task",
  "targetJsonName": "tasks", "autocreationFlag": 1}' >/dev/null
rest Project -d '{"name": "Dam", "tasks": [{"name": "Dig"}, {"name": "Pour"}]}' >/dev/null
source=$(sed 's/"/\\"/g' "$(block 'Projects for')" | tr -d '\n')
rest Page -d "{\"name\": \"projects\", \"source\": \"$source\"}" >/dev/null
try curl -H 'X-User: admin' -H 'X-Password: admin' "$ADDRESS/projects"
expect '<h1>Projects for admin</h1>'
expect 'Dam</a> has 2 tasks'

package pages

import (
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	// containerType is what has children: a page or a node.
	containerType       = "DOMContainer"
	pageType            = "Page"
	nodeType            = "DOMNode"
	elementType         = "DOMElement"
	contentType         = "Content"
	templateType        = "Template"
	commentType         = "Comment"
	siteType            = "Site"
	pathType            = "PagePath"
	pathParameterType   = "PagePathParameter"
	actionType          = "ActionMapping"
	actionParameterType = "ParameterMapping"

	childLink     = "DOMContainerCONTAINSDOMNode"
	componentLink = "DOMNodeRENDERSDOMNode"
)

// Properties that no reader sees.
const (
	// attributesKey holds an element's attributes, in their order, as a JSON object.
	attributesKey = "htmlAttributes"
	// fixedIDKey is true if the page's source gave the node its id.
	fixedIDKey = "hasFixedId"
	// declarationKey is true in a Comment that stands for a doctype or the like.
	declarationKey = "isDeclaration"
)

func properties(propertyType, names string) []schema.PropertyDef {
	return objects.Properties(schema.PropertyDef{Type: propertyType}, names)
}

// define declares a type whose properties, and the named links, are in the public and ui views.
func define(m *objects.Model, name, parent, links string, lists ...[]schema.PropertyDef) {
	def := schema.TypeDef{Name: name, AdminOnly: true, Abstract: name == containerType || name == nodeType,
		Parents: strings.Fields(parent), Properties: slices.Concat(lists...)}
	shown := slices.DeleteFunc(slices.Clone(def.Properties), func(p schema.PropertyDef) bool { return p.Secret })
	def.Views = schema.Shown(append(objects.NamesOf(shown), strings.Fields(links)...)...)
	m.DefineType(def)
}

func defineTypes(m *objects.Model) {
	type list = []schema.PropertyDef
	define(m, containerType, "", "children")
	define(m, pageType, containerType, "sites paths layout",
		list{{Name: "source", Type: "String", Computed: true}},
		properties("String", "contentType showOnErrorCodes redirectUrl routePrefix"),
		properties("Integer", "position cacheForSeconds refreshInterval"))
	define(m, nodeType, containerType, "parent sharedComponent",
		list{{Name: "pageId", Type: "String", Computed: true, ReadOnly: true}, {Name: fixedIDKey, Type: "Boolean", Secret: true}},
		properties("String", "functionQuery dataKey showConditions hideConditions"))
	define(m, elementType, nodeType, "", list{{Name: "tag", Type: "String"}, {Name: attributesKey, Type: "String", Secret: true}})
	define(m, contentType, nodeType, "", properties("String", "content contentType"))
	define(m, templateType, nodeType, "", properties("String", "content contentType"))
	define(m, commentType, nodeType, "", list{{Name: "content", Type: "String"}, {Name: declarationKey, Type: "Boolean", Secret: true}})
	define(m, siteType, "", "pages", properties("String", "hostname"), properties("Integer", "port"))
	define(m, pathType, "", "page parameters",
		list{{Name: "name", Type: "String", NotNull: true}}, properties("Integer", "priority"), properties("Boolean", "absolute"))
	define(m, pathParameterType, "", "path",
		properties("String", "valueType defaultValue"), properties("Integer", "position"), properties("Boolean", "isOptional"))
	define(m, actionType, "", "triggerElements successTargets failureTargets parameterMappings",
		properties("String", `event action dataType method idExpression dialogType dialogTitle dialogText
			successNotifications successBehaviour successURL successEvent successPartial
			failureNotifications failureBehaviour failureURL failureEvent failurePartial`))
	define(m, actionParameterType, "", "actionMapping inputElement",
		properties("String", "parameterName parameterType constantValue scriptExpression"))
	defineRelations(m)
	attachTreeBehaviours(m)
	attachRouteChecks(m)
	attachMappingChecks(m)
	m.Attach(objects.Behaviour{Type: "SchemaNode", Validate: warnOfTakenName})
}

// warnOfTakenName is for the built-in names that apps want for types of their own, such as a blog's Comment.
func warnOfTakenName(c *objects.Change) error {
	name, tx := c.Object.Name(), c.Object.Tx()
	if name != c.Before("name") && slices.Contains([]string{commentType, contentType, templateType, siteType}, name) {
		log := tx.App.Log
		tx.AfterCommit(func() {
			log.Warn("The type " + name + " extends the built-in type of that name, which belongs to pages and which only admins " +
				"can write. For a type of your own, choose another name")
		})
	}
	return nil
}

func defineRelations(m *objects.Model) {
	// parts links an object to those that belong to it alone.
	parts := func(source, relType, target, sourceName, targetName string) schema.RelationDef {
		return schema.RelationDef{Source: source, RelType: relType, Target: target, SourceName: sourceName, TargetName: targetName,
			OneSource: true, Cascade: schema.SourceToTarget, Autocreate: schema.SourceToTarget}
	}
	refers := func(source, relType, target, targetName string, toOne bool) schema.RelationDef {
		return schema.RelationDef{Source: source, RelType: relType, Target: target,
			SourceName: schema.NoProperty, TargetName: targetName, OneTarget: toOne}
	}
	children := parts(containerType, "CONTAINS", nodeType, "parent", "children")
	children.Ordered = true
	m.DefineRelation(
		children,
		parts(pageType, "HAS_PATH", pathType, "page", "paths"),
		parts(pathType, "HAS_PARAMETER", pathParameterType, "path", "parameters"),
		parts(actionType, "HAS_PARAMETER", actionParameterType, "actionMapping", "parameterMappings"),
		schema.RelationDef{Source: siteType, RelType: "CONTAINS", Target: pageType, SourceName: "sites", TargetName: "pages"},
		refers(pageType, "HAS_LAYOUT", pageType, "layout", true),
		refers(nodeType, "RENDERS", nodeType, "sharedComponent", true),
		refers(actionType, "TRIGGERED_BY", elementType, "triggerElements", false),
		refers(actionType, "SUCCESS_TARGET", elementType, "successTargets", false),
		refers(actionType, "FAILURE_TARGET", elementType, "failureTargets", false),
		refers(actionParameterType, "INPUT_ELEMENT", elementType, "inputElement", true))
}

// refusal is the 422 for one property. Its message holds the detail, which is what a person needs.
func refusal(o *objects.Object, property, token, detail string) error {
	return refusalOf(o.ID(), o.Type().Name, property, token, detail)
}

func refusalOf(id graph.ID, typeName, property, token, detail string) error {
	err := fault.Unprocessable("%s.%s: %s", typeName, property, detail).
		With(fault.Entry{Type: typeName, Property: property, Token: token, Detail: detail, ObjectID: id.String()})
	err.ObjectID = id.String()
	return err
}

// checkText makes a Prepare function that refuses the texts in which check finds a fault.
func checkText(property, token string, check func(text string) error) func(*objects.Object, any) (any, error) {
	return func(o *objects.Object, v any) (any, error) {
		if text, isText := v.(string); isText {
			if err := check(text); err != nil {
				return nil, refusal(o, property, token, err.Error())
			}
		}
		return v, nil
	}
}

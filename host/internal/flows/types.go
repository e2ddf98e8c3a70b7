package flows

import (
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
)

const (
	containerType = "FlowContainer"
	nodeType      = "FlowNode"

	actionType    = "FlowAction"
	returnType    = "FlowReturn"
	decisionType  = "FlowDecision"
	forEachType   = "FlowForEach"
	queryType     = "FlowDataSource"
	conditionType = "FlowScriptCondition"
	parameterType = "FlowParameterDataSource"
)

// scriptProperty names the property that holds the code of each type that has some.
var scriptProperty = map[string]string{actionType: "script", returnType: "result", queryType: "query", conditionType: "script"}

func defineTypes(m *objects.Model) {
	m.DefineType(
		schema.TypeDef{Name: containerType, AdminOnly: true, Final: true, Views: schema.Shown("startNode", "flowNodes"),
			Properties: []schema.PropertyDef{{Name: "name", Type: "String", NotNull: true, Unique: true, Indexed: true}}},
		schema.TypeDef{Name: nodeType, Abstract: true, AdminOnly: true, Final: true,
			Views: []schema.ViewDef{{Name: "ui", Properties: []string{"flowContainer", "dataSource", "next"}}}})
	for _, name := range []string{actionType, returnType, decisionType, forEachType, queryType, conditionType, parameterType} {
		def := schema.TypeDef{Name: name, Parents: []string{nodeType}, Final: true}
		text := scriptProperty[name]
		if name == parameterType {
			text = "key"
		}
		if text != "" {
			def.Properties, def.Views = []schema.PropertyDef{{Name: text, Type: "String"}}, schema.Shown(text)
		}
		m.DefineType(def)
	}

	pointer := func(source, relType, property string) {
		m.DefineRelation(schema.RelationDef{Source: source, RelType: relType, Target: nodeType,
			TargetName: property, SourceName: schema.NoProperty, OneTarget: true})
		if source != nodeType {
			m.DefineType(schema.TypeDef{Name: source, Views: []schema.ViewDef{{Name: "ui", Properties: []string{property}}}})
		}
	}
	pointer(containerType, "STARTS_AT", "startNode")
	pointer(nodeType, "NEXT", "next")
	pointer(nodeType, "DATA_SOURCE", "dataSource")
	pointer(decisionType, "CONDITION", "condition")
	pointer(decisionType, "IF_TRUE", "trueElement")
	pointer(decisionType, "IF_FALSE", "falseElement")
	pointer(forEachType, "LOOP_BODY", "loopBody")
	m.DefineRelation(schema.RelationDef{Source: containerType, RelType: "CONTAINS", Target: nodeType,
		TargetName: "flowNodes", SourceName: "flowContainer", OneSource: true, Cascade: schema.SourceToTarget})
}

// Package portable writes a struct as JSON that any program can read.
package portable

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
)

// JSON wraps a struct whose fields are tagged or embedded structs. Its encoding differs from the default in two ways:
// NaN and Inf, which JSON lacks, become null, and a list is never null.
func JSON(record any) json.Marshaler { return object{reflect.ValueOf(record)} }

// object is a struct whose fields are made portable, in their order.
type object struct{ value reflect.Value }

func (o object) MarshalJSON() ([]byte, error) {
	var members []string
	for field, value := range o.value.Fields() {
		if field.Anonymous { // taken apart, since Go hides the fields whose names two embedded structs share
			text, err := object{value}.MarshalJSON()
			if err != nil {
				return nil, err
			}
			members = append(members, string(text[1:len(text)-1]))
			continue
		}
		name, option, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" || option != "" && value.IsZero() {
			continue
		}
		text, err := json.Marshal(portable(value))
		if err != nil {
			return nil, err
		}
		members = append(members, fmt.Sprintf("%q:%s", name, text))
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}

func portable(value reflect.Value) any {
	switch value.Kind() {
	case reflect.Float32, reflect.Float64:
		if math.IsNaN(value.Float()) || math.IsInf(value.Float(), 0) {
			return nil
		}
	case reflect.Slice, reflect.Array:
		items := make([]any, value.Len())
		for i := range items {
			items[i] = portable(value.Index(i))
		}
		return items
	case reflect.Map:
		items := map[string]any{}
		for key, item := range value.Seq2() {
			items[key.String()] = portable(item)
		}
		return items
	case reflect.Struct:
		return object{value}
	}
	return value.Interface()
}

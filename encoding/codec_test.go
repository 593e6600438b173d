package encoding_test

import (
	"fmt"

	"github.com/go-jsontp/jsontp/encoding"
)

func ExampleJSON() {
	var v map[string]any
	err := encoding.JSON{}.Unmarshal([]byte(`{"id": 9007199254740993}`), &v)
	fmt.Println(v["id"], err)

	var seat struct {
		Row uint8 `json:"row"`
	}
	fmt.Println(encoding.JSON{}.Unmarshal([]byte(`{"row": "F"}`), &seat))
	// Output:
	// 9007199254740993 <nil>
	// field "row": must be an integer from 0 to 255, not the string "F"
}

func ExampleForm() {
	type search struct {
		Words string   `form:"q"`
		Tags  []string `form:"tag"`
		Page  int      `form:"page,omitempty"`
	}
	data, err := encoding.Form{}.Marshal(search{Words: "salt & pepper", Tags: []string{"quick", "vegan"}})
	fmt.Println(string(data), err)
	// Output: q=salt+%26+pepper&tag=quick&tag=vegan <nil>
}

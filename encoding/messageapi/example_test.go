package messageapi_test

import (
	"fmt"
	"log"

	"github.com/go-jsontp/jsontp/encoding/messageapi"
)

func ExampleCollect() {
	messages, err := messageapi.Collect([]byte(`
		<Response>
			<Record id="31"><Warning code="0" description="The sample has no date."/></Record>
		</Response>`))
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range messages {
		fmt.Println(m.Type, "on", m.Bearer.Tag, m.Bearer.Attrs["id"]+":", m.Description)
	}
	// Output: Warning on Record 31: The sample has no date.
}

func ExampleScreen() {
	sent := []messageapi.Message{
		{Client: true, ID: "DRY_RUN"},
		{Client: true, ID: "HURRY", Ignore: messageapi.IgnoreWarn},
	}
	accepted, replies, ok := messageapi.Screen(sent, func(m messageapi.Message) bool { return m.ID == "DRY_RUN" })
	fmt.Println(ok, accepted[0].ID, replies[0].Type, replies[0].ID)
	// Output: true DRY_RUN Warning NSSM_NOT_UNDERSTOOD
}

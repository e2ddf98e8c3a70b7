package deploy_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/deploy"
)

func TestDataComesBackExactly(t *testing.T) {
	from, to := apptest.Start(t), apptest.Start(t)
	upload(t, from.Admin, "app", shop(t)).Want(200)
	upload(t, to.Admin, "app", shop(t)).Want(200)
	admin := from.Admin
	admin.Create("SchemaNode", "{name: Customer, inheritedTraits: [User]}")
	to.Admin.Create("SchemaNode", "{name: Customer, inheritedTraits: [User]}")
	ann := admin.Create("Customer", "{name: ann, password: ann-password}")
	ids := admin.Must(http.MethodPost, "~/Product", `[{sku: A, price: 1e21, undeclared: {a: [1]}}, {sku: B}, {sku: C}]`)
	admin.Must(http.MethodPut, "~/Product/"+ids.Text("result.0"), "{name: renamed, owner: "+ann+"}")
	order := admin.Create("Order", "{holdsProducts: [{sku: C, count: 2}, {sku: A}, {sku: B}]}")
	file := uploadFile(admin, "page.html", "<script></script>")
	const types = "mode=data&types=Product,Order,Customer,AbstractFile"
	exported := download(t, admin, types)

	to.Admin.Must(http.MethodDelete, "~/File", nil)
	appFolders := download(t, to.Admin, "mode=data&types=Folder")
	if len(appFolders) < 2 {
		t.Fatal("the app's folders should be there, for the import to overwrite")
	}
	upload(t, to.Admin, "data", exported).Want(200)
	for _, name := range []string{"Product.json", "Order.json", "Customer.json", "OrderHOLDSProduct.json", "PrincipalOWNSNodeInterface.json"} {
		expectSameFiles(t, deploy.Folder{name: download(t, to.Admin, types)[name]}, deploy.Folder{name: exported[name]})
	}
	to.Admin.Get("~/Order/"+order+"/holdsProducts").Expect("result.*.sku", `["C","A","B"]`)
	to.As("ann", "ann-password").Get("~/Product").Expect("result.*.name", `["renamed"]`)
	answer := to.Admin.Get("/._structr_uploads/page.html")
	if expectBody(t, answer, "<script>"); answer.Header.Get("Content-Security-Policy") != "sandbox" {
		t.Errorf("the imported file %s may run scripts", file)
	}

	admin.Must(http.MethodPut, "~/Product/"+ids.Text("result.1"), "{price: 5, sku: changed}")
	admin.Must(http.MethodPut, "~/Order/"+order, "{holdsProducts: []}")
	admin.Must(http.MethodPut, "~/Order/"+order, "{holdsProducts: [{sku: C, count: 9}]}")
	upload(t, admin, "data", exported).Want(200)
	admin.Get("~/Product/"+ids.Text("result.1")+"/custom").Expect("result.sku", "B").Expect("result.price", "null")
	admin.Get("~/OrderHOLDSProduct/custom?_sort=count").Expect("result.*.count", "[2,null,null]")
}

func TestAnUnconfirmedUserStaysSoWithoutTheirKeyBeingExported(t *testing.T) {
	from, to := apptest.Start(t), apptest.Start(t)
	from.Admin.Create("User", "{eMail: cy@example.org, password: squatter, confirmationKey: mailed-key}")
	exported := download(t, from.Admin, "mode=data&types=User")
	if strings.Contains(string(exported["User.json"]), "mailed-key") {
		t.Error("the export holds the key")
	}
	upload(t, to.Admin, "data", exported).Want(200)
	to.Admin.Create("ResourceAccess", "{signature: User, flags: 1}")
	to.Admin.Get("~/User?eMail=cy@example.org").Expect("result_count", "1")
	to.As("cy@example.org", "squatter").Do(http.MethodGet, "~/me", nil).Want(401)
}

func TestASeededGroupGetsTheGrantsOfTheApp(t *testing.T) {
	app := apptest.Start(t)
	upload(t, app.Admin, "app", shop(t)).Want(200)
	upload(t, app.Admin, "data", deploy.Folder{"1-User.json": []byte("[{name: ann, eMail: ann@example.org, password: ann-password}]"),
		"2-Group.json": []byte("[{name: Clerks, members: [{eMail: ann@example.org}]}]"), "Order.json": []byte("[{}]")}).Want(200)
	app.As("ann", "ann-password").Get("~/Order").Expect("result_count", "1")
	expectSameFiles(t, download(t, app.Admin, "mode=app"), shop(t))
}

func TestSeedData(t *testing.T) {
	admin := apptest.Start(t).Admin
	upload(t, admin, "app", shop(t)).Want(200)
	seed := deploy.Folder{"10-Order.json": []byte("[{holdsProducts: [{sku: A}]}]"), "2-Offer.csv": []byte("code\nA\n")}
	for name, c := range map[string][2]string{
		"Product.json":    {"[\n{sku: B},\n{sku: C,\nprice: dear}]", "Product.json:4: Product.price must_be_numerical"},
		"3-Product.json":  {"[\n{sku: B},\n{sku: A}]", "3-Product.json:3: Product.sku already_taken"},
		"4-Product.json":  {"[{colour: red}]", `4-Product.json:1: Product has no property "colour"`},
		"Product.csv":     {"sku,price\nB,dear", "Product.csv: CSV line 2, column 2"},
		"Nothing.json":    {"[]", "Nothing.json: there is no type"},
		"SchemaNode.json": {"[]", "part of the app"},
	} {
		seed[name] = []byte(c[0])
		if answer := upload(t, admin, "data", seed).Want(422); !strings.Contains(answer.Text("message"), c[1]) {
			t.Errorf("want %s, but %v", c[1], answer)
		}
		delete(seed, name)
	}
	upload(t, admin, "data", shop(t)).Want(422)
	upload(t, admin, "data", seed).Want(200)
	admin.Get("~/Order/custom").Expect("result.*.holdsProducts.*.name", `[["new"]]`)
}

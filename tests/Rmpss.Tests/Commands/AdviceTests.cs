using System.Globalization;

namespace Rmpss.Tests.Commands;

/// <summary>What the commands say of the model: predictions, chances and doubts.</summary>
public class AdviceTests : Desk
{
    private const string Capped = $"{Soap}[subject_to]\ncost = {{ upper = 12 }}";

    /// <summary>Under a title, so that a row's number in the sheet is not its place in the table.</summary>
    private static string Results(int slip = -1) =>
        "Soap\n\nwater,oil,soap,yield,cost\n"
        + string.Concat(
            from k in Enumerable.Range(0, 27)
            let oil = 10 * (k / 3)
            let soap = 10 * (k % 3)
            let value = (20 + 0.5 * oil + soap + 0.5 * Math.Sin(7 * k * k)) * (k == slip ? 10 : 1)
            select FormattableString.Invariant(
                $"{100 - oil - soap},{oil},{soap},{value:F2},{2 + 0.2 * oil + 0.2 * Math.Cos(5 * k * k):F2}\n"
            )
        );

    [Fact]
    public async Task Predict_gives_each_output_and_the_chance()
    {
        var said = await Predict(Results(), "name;Soap;oil;water\nlean;5;15,5;79,5\nrich;15;75;10\nodd;0,1;0,2;0,7");

        var lines = said.Printed.TrimEnd().Split('\n');
        Assert.Equal("water,oil,soap,expected,expected_error,expected_cost,expected_cost_error,chance", lines[0]);
        var rows = lines[1..]
            .Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray())
            .ToArray();
        Assert.Equal([79.5, 15.5, 5], rows[0][..3]);
        Assert.Equal(32.75, rows[0][3], 2.0);
        Assert.Equal(17, rows[1][5], 1.0);
        Assert.All([rows[0][4], rows[0][6]], error => Assert.InRange(error, 1e-3, 2));
        Assert.Equal([1, 0], rows[..2].Select(row => Math.Round(row[7], 1)));
        Assert.Contains("Recipes outside the space: row 4.", said.Errors);
    }

    [Fact]
    public async Task Predict_keeps_names_as_text()
    {
        const string Problem = "[space.expected]\nkind = 'choice'\noptions = ['=1+1', 'b']";
        const string Rows = "expected,value\n'=1+1,1\nb,5\n'=1+1,1.2\nb,5.1\n'=1+1,0.9\nb,4.8";

        Assert.StartsWith(
            "expected,expected_,expected_error\n'=1+1,",
            (await Predict(Rows, "expected\n=1+1", Problem)).Printed
        );
    }

    [Fact]
    public async Task Predict_needs_results_and_whole_recipes()
    {
        (await Predict("", "water,oil,soap\n50,40,10")).AssertRefused("too few results to predict from: 0 results.");
        (await Predict(Results(), "water,oil\n50,40")).AssertRefused(
            "recipes.csv, row 1: the header has no column 'soap'."
        );
        (
            await Predict(
                "",
                "water,oil,soap,way\n50,40,10,fsat",
                $"{Soap}[space.way]\nkind = 'choice'\noptions = ['fast', 'slow']"
            )
        ).AssertRefused("row 2, column D ('way'): 'fsat' is not one of the options.");
    }

    [Fact]
    public async Task Suggest_says_how_sure_it_is_and_names_a_doubted_row_as_the_sheet_does()
    {
        var said = await Suggest(Results(slip: 13), Capped, "--report", PathOf("page.html"));

        Assert.Matches(@"Best so far: yield [\d.]+ ± [\d.]+, cost [\d.]+ ± [\d.]+, at water ", said.Errors);
        Assert.Matches(@"The chance that it meets subject_to is (over )?9\d%\.", said.Errors);
        Assert.Matches(@"[Rr]ow 17\b", said.Errors);
        var page = await File.ReadAllTextAsync(PathOf("page.html"));
        Assert.Matches("""<text class="doubted"[^>]*>row 17<""", page);
        Assert.Contains(
            """<th scope="row" data-name="row">17</th>""",
            page.Split("<section").Single(part => part.Contains("Rows that the model doubts", StringComparison.Ordinal))
        );
        Assert.DoesNotContain(
            """<th scope="row" data-name="row">17</th>""",
            page.Split("The best recipes measured")[1]
        );
    }

    private Task<Outcome> Predict(string results, string recipes, string problem = Capped) =>
        Rmpss("predict", Save("problem.toml", problem), Save("results.csv", results), Save("recipes.csv", recipes));
}

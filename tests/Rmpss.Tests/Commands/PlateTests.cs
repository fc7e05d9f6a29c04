using System.Globalization;
using System.Text.RegularExpressions;

namespace Rmpss.Tests.Commands;

/// <summary>Formulas, shared settings, candidates and frontiers in a problem file, and what the report says of them.</summary>
public class PlateTests : Desk
{
    private const string Space = """
        [space.recipe]
        kind = "simplex"
        weights = ["water", "oil", "soap"]
        total = 100
        step = 0.5

        """;

    private const string Priced = $"[formulas]\ncost = '0.2 * oil + 0.1 * soap'\n{Space}";

    private const string Cheapest = $"objective = 'cost'\n{Priced}[subject_to]\ngloss = {{ lower = 45 }}\n";

    private static readonly string Results =
        "water,oil,soap,gloss,haze\n"
        + string.Concat(
            from k in Enumerable.Range(0, 24)
            let oil = 10 * (k / 3)
            let soap = 10 * (k % 3)
            select FormattableString.Invariant(
                $"{100 - oil - soap},{oil},{soap},{20 + 0.8 * oil + 0.2 * soap + 0.5 * Math.Sin(7 * k * k):F2},{soap + Math.Cos(k * k):F2}\n"
            )
        );

    [Fact]
    public async Task A_computed_output_has_no_column_and_a_known_bound_holds_in_every_recipe()
    {
        var problem = $"same = 'soap'\n{Cheapest}cost = {{ upper = 3 }}";

        var recipes = Numbers((await Suggest("", problem, "--append")).Printed);

        Assert.Equal("water,oil,soap,gloss", File.ReadLines(PathOf("results.csv")).First());
        Assert.All(recipes, x => Assert.InRange(0.2 * x[1] + 0.1 * x[2], 0, 3 + 1e-12));
        Assert.Equal(recipes[0][2], recipes[1][2]);
        var meaning = (await Rmpss("check", PathOf("problem.toml"))).Printed;
        Assert.Contains(
            "In every recipe, cost must be at most 3.\ncost is computed as 0.2 * oil + 0.1 * soap.",
            meaning
        );
    }

    [Theory]
    [InlineData("")]
    [InlineData("cost = { upper = 30 }")]
    public async Task A_computed_objective_is_predicted(string bound)
    {
        var said = await Rmpss(
            "predict",
            Save("problem.toml", Cheapest + bound),
            Save("results.csv", Results),
            Save("recipes.csv", "water,oil,soap\n50,40,10")
        );

        Assert.Contains("\n50,40,10,9,0,", said.Printed);
    }

    [Fact]
    public async Task The_report_has_the_specification_and_every_output_with_its_error_and_chance()
    {
        var said = await Suggest(Results, Cheapest, "--report", PathOf("page.html"));

        Assert.Matches(@"Best so far: cost 6\.\d, gloss 4[56]\.\d+ ± ", said.Errors);
        Assert.Contains("At the answer, gloss must be at least 45.", SectionOf("The problem"));
        Assert.Matches(@"gloss 4[56]\.\d+ ± [\d.]+ at least 45 (over )?9\d%", SectionOf("Best so far"));
        Assert.Matches(
            @"expected cost expected gloss chance of passing 1( [\d.]+){5} ± [\d.]+ [^%]+% 2 ",
            SectionOf("Try next")
        );
        Assert.Matches(@"variable cost gloss oil \d+% \d+% ", SectionOf("What matters most"));
        Assert.Contains("explain 99%", SectionOf("How well the model predicts gloss"));
    }

    [Fact]
    public async Task A_failed_row_is_never_the_answer_though_the_objective_has_its_part()
    {
        const string Match =
            $"objective = 'miss'\nnoise = false\n[formulas]\nmiss = 'abs(haze - 5)'\n{Space}[subject_to]\ngloss = {{}}";

        var said = await Suggest($"{Results}90,5,5,failed,5\n85,10,5,30,5.5", Match, "--report", PathOf("page.html"));

        Assert.Contains("Best so far: miss 0.5, gloss 30, haze 5.5, at water 85,", said.Errors);
    }

    [Fact]
    public async Task A_row_is_under_way_only_while_it_has_no_part_of_the_objective()
    {
        var said = await Suggest($"{Results}90,5,5,,5\n85,10,5,30,\n80,15,5,,", $"{Cheapest}haze = {{ upper = 9 }}");

        Assert.Contains("26 results, 1 under way.", said.Errors);
        Assert.Contains("'gloss' was not measured in row 26.", said.Errors);
    }

    [Fact]
    public async Task A_trade_off_is_printed_and_drawn()
    {
        var problem = $"[frontier]\nminimize = 'cost'\nmaximize = 'gloss'\ncount = 5\n{Priced}";

        var said = await Suggest(Results, problem, "--report", PathOf("page.html"));

        Assert.Equal(2, Numbers(said.Printed).Length);
        Assert.Matches(
            @"by the model:\s+cost 0, gloss [\d.]+, at water 100, oil 0 and soap 0\.(\s+cost .*){4}",
            said.Errors
        );
        Assert.Matches(
            @"point water oil soap expected cost expected gloss 1 100 0 0 0 [\d.]+ ± ",
            SectionOf("The trade-off")
        );
    }

    [Fact]
    public async Task Candidates_are_read_as_a_sheet_is_and_never_overwritten()
    {
        var shelf = Save("shelf.csv", "Jars\n\njar;Soap;oil;water\nA;0;10;90\nB;2,5;31;66,5\nC;5;5;5\nD;7;40;53");

        var said = await Suggest(Results, $"candidates = 'shelf.csv'\n{Cheapest}");

        Assert.Equal([53, 66.5], Numbers(said.Printed).Select(x => x[0]).Order());
        Assert.Contains("In candidates, row 6 is outside the space.", said.Errors);
        (await Suggest(Results, $"candidates = 'shelf.csv'\n{Cheapest}", "--output", shelf)).AssertRefused(
            "would replace"
        );
        Save("lab.xlsx", Xlsx.Of(("Old", "water,oil,soap\n1,1,98"), ("New", "water,oil,soap\n2,2,96")));
        (await Suggest(Results, $"candidates = 'lab.xlsx'\n{Cheapest}")).AssertRefused(
            "Choose one with candidates = {"
        );
        var named = await Suggest(Results, $"candidates = {{ file = 'lab.xlsx', sheet = 'New' }}\n{Cheapest}");
        Assert.Equal([2, 2, 96], Assert.Single(Numbers(named.Printed)));
    }

    [Theory]
    [InlineData(
        "a = 'oil'\nb = '2 * (a'",
        "line 4: In the formula for 'b', at character 7: expected an operator or ')'"
    )]
    [InlineData("a = 'b'\nb = '1 + a'", "line 4: In the formula for 'b', at character 5: there is a cycle")]
    [InlineData("a = 'oil / 0'", "line 3: In the formula for 'a', at character 5: there is a division by zero")]
    [InlineData("a = '1 + glos'", "no column 'glos', which the formula for 'a' names at character 5. Is it 'gloss'?")]
    [InlineData("oil = '1'", "line 3: In the formula for 'oil': that is the name of a coordinate")]
    [InlineData("haze = 'oil'", "there is nothing to measure")]
    [InlineData("a = 3", "line 3: formulas.a must be text")]
    [InlineData("same = 'oil'", "line 3: same belongs at the top of the file")]
    public async Task A_bad_formula_is_refused_with_its_line(string lines, string words) =>
        (await Suggest(Results, $"objective = 'haze'\n[formulas]\n{lines}\n{Space}")).AssertRefused(words);

    [Fact]
    public async Task A_run_does_not_ignore_what_only_a_plate_can_keep_to()
    {
        (await Rmpss("check", Save("problem.toml", $"same = ['oyl']\n{Space}"))).AssertRefused(
            "line 1: same names 'oyl'"
        );
        (await Rmpss("run", Save("problem.toml", Cheapest), "--", "true")).AssertRefused(
            "formulas is for 'rmpss suggest'."
        );
    }

    private static double[][] Numbers(string csv) =>
        [
            .. from line in csv.TrimEnd().Split('\n').Skip(1)
            select Array.ConvertAll(line.Split(',')[..3], cell => double.Parse(cell, CultureInfo.InvariantCulture)),
        ];

    /// <summary>Its words, without the markup.</summary>
    private string SectionOf(string heading)
    {
        var section = File.ReadAllText(PathOf("page.html"))
            .Split("<h2>")
            .Single(part => part.StartsWith($"{heading}<", StringComparison.Ordinal));
        return System.Net.WebUtility.HtmlDecode(Regex.Replace(section, @"(\s|<[^>]*>)+", " "));
    }
}

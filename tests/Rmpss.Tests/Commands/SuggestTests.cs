using System.Text;

namespace Rmpss.Tests.Commands;

public class SuggestTests : Desk
{
    private const string Header = "water,oil,soap,yield\n";
    private const string WithCost = $"{Soap}[subject_to]\ncost = {{ upper = 0.5 }}";

    [Theory]
    [InlineData($"{Header}\n50,30,20,NA", "row 3, column D ('yield'): 'NA' is not a number. Write 'failed'")]
    [InlineData($"{Header}50,50,,3", "row 2, column C ('soap'): The cell is empty.")]
    [InlineData($"{Header}50 or so,30,20,", "row 2, column A ('water'): '50 or so' is not a number.")]
    [InlineData($"{Header}50,30,20,\"1,234\"", "row 2, column D ('yield'): '1,234' could be 1.234 or 1234.")]
    [InlineData("water;oil;soap;yield\n50;30;20;1.234", "row 2, column D ('yield'): '1.234' could be")]
    [InlineData($"{Header}50,30,20,85%\n60,30,10,0.9", "row 2, column D ('yield'): '85%' could be 85 or 0.85")]
    [InlineData($"{Header}50,30,5,19,5,61", "row 2, column F: The row has 6 cells, but the header has 4.")]
    [InlineData(
        "water,oil,soap,yield,note\n50,30,20,1,\"odd\n60,30,10,2,",
        "row 2, column E ('note'): A quote (\") is opened and not closed"
    )]
    [InlineData("water,oil,saop,yield", "row 1: the header has no column 'soap'. Is it 'saop'?")]
    [InlineData("water,oil,soap,Yield (g),Yield (%)", "row 1: columns D and E could each be")]
    [InlineData("50,30,20,1", "has no header")]
    [InlineData("{\"rows\": []}", "is not JSON as 'rmpss runs export' writes it")]
    public async Task What_is_ambiguous_is_refused_with_its_place(string results, string words) =>
        (await Suggest(results)).AssertRefused(words);

    [Fact]
    public async Task A_percent_beside_a_small_bound_is_ambiguous() =>
        (await Suggest("water,oil,soap,yield,cost\n50,30,20,1,0.4%", WithCost)).AssertRefused(
            "column E ('cost'): '0.4%' could be 0.4 or 0.004"
        );

    [Fact]
    public async Task An_error_in_a_workbook_is_not_taken_for_an_empty_cell() =>
        (await Suggest(Xlsx.Of(("A", $"{Header}50,30,20,#DIV/0!")))).AssertRefused(
            "sheet 'A', row 2, column D ('yield'): '#DIV/0!' is not a number."
        );

    [Fact]
    public async Task Of_two_sheets_of_results_one_must_be_named()
    {
        var book = Xlsx.Of(("May", Header), ("June", Clean));

        (await Suggest(book)).AssertRefused("any of the sheets 'May' and 'June'. Choose one with --sheet.");
        (await Suggest(book, Soap, "--sheet", "Jnue")).AssertRefused("Did you mean 'June'?");
        Assert.Equal((await Suggest(Clean)).Printed, (await Suggest(book, Soap, "--sheet", "June")).Printed);
    }

    [Fact]
    public async Task Rows_that_are_odd_but_allowed_are_remarked_on()
    {
        var read = await Suggest(
            "water,oil,soap,yield,cost\n50,30,20,1,0.4\n50,30,2,9,0.1\n60,30,10,5,\nnext week",
            $"noise = false\n{WithCost}"
        );

        Assert.Contains("Outside the space: row 3.", read.Errors);
        Assert.Contains("'cost' was not measured in row 4. The rest of such a row counts.", read.Errors);
        Assert.Contains("Left out row 5", read.Errors);
        Assert.Contains("Best so far: yield 1, cost 0.4, at water 50, oil 30 and soap 20.", read.Errors);
    }

    [Fact]
    public async Task A_missing_file_has_no_results_yet_and_appending_starts_it()
    {
        string[] command = ["suggest", Save("problem.toml", $"batch_size = 3\n{Soap}"), PathOf("new.csv"), "--append"];

        var (first, second) = (await Rmpss(command), await Rmpss(command));

        Assert.Contains("new.csv', so there are no results yet.", first.Errors);
        Assert.Contains("0 results, 3 under way", second.Errors);
        Assert.Equal(first.Printed + second.Printed[Header.Length..], await File.ReadAllTextAsync(PathOf("new.csv")));
        Assert.Equal(7, File.ReadLines(PathOf("new.csv")).Distinct().Count());
    }

    [Fact]
    public async Task New_rows_are_in_the_file_s_own_dialect()
    {
        const string Before = "note;B;A;value\r\nfirst;12,5%;87,5%;1";
        const string Problem =
            "noise = false\n[space]\nkind = 'simplex'\nweights = ['a', 'b']\nstep = 0.125\nlower = { a = 0.625, b = 0.125 }";

        await Suggest(Encoding.Unicode.GetBytes($"\ufeff{Before}"), Problem, "--append");

        var after = Encoding.Unicode.GetString(await File.ReadAllBytesAsync(PathOf("results.csv")));
        Assert.Equal(
            ["", ";25%;75%;", ";37,5%;62,5%;", "first;12,5%;87,5%;1", "note;B;A;value"],
            after[1..].Split("\r\n").Order(StringComparer.Ordinal)
        );
    }

    [Fact]
    public async Task A_misspelt_flag_is_not_taken_for_a_missing_file() =>
        (await Rmpss("suggest", Save("problem.toml", Soap), "--apend")).AssertRefused("Did you mean '--append'?");

    [Fact]
    public async Task Output_goes_to_a_file_in_place_of_standard_output()
    {
        Assert.Equal("", (await Suggest(Clean, Soap, "--output", PathOf("next.csv"))).Printed);
        Assert.Equal((await Suggest(Clean)).Printed, await File.ReadAllTextAsync(PathOf("next.csv")));
    }

    [Fact]
    public async Task A_choice_is_read_and_written_as_its_option()
    {
        const string Problem =
            "noise = false\n[space.way]\nkind = 'choice'\noptions = ['mean', 0.5, '=fast', 'a, b', -1, true]";

        var read = await Suggest(
            "way;value\nMean;3\n0,50;2\n'=fast;1\nTRUE;4",
            Problem,
            "--append",
            "--report",
            PathOf("page.html")
        );

        Assert.Contains("Best so far: value 1, at way =fast.", read.Errors);
        Assert.Equal(["\"a, b\";", "-1;"], File.ReadLines(PathOf("results.csv")).Skip(5).Order(StringComparer.Ordinal));
        (await Suggest("way,value\n,3", Problem)).AssertRefused(
            "row 2, column A ('way'): '' is not one of the options."
        );
    }

    [Fact]
    public async Task Names_stay_text_in_the_table_the_terminal_and_the_page()
    {
        const string Problem = """
            noise = false
            objective = "</title><script>"
            [space]
            kind = "simplex"
            weights = ["=1+1", "a;@b\"", "\u001b[2J"]
            """;

        var header = (await Suggest("", Problem)).Printed.Split('\n')[0];
        var read = await Suggest(
            $"{header}\n1,0,0,4\n0,1,0,2\n0,0,1,3\n0.5,0.5,0,1\n0,0.5,0.5,5",
            Problem,
            "--report",
            PathOf("page.html")
        );

        Assert.StartsWith("'=1+1,\"a;@b\"\"\",", header);
        Assert.Contains("at =1+1 0.5, a;@b\" 0.5 and \\u001b[2J 0.", read.Errors);
        var page = await File.ReadAllTextAsync(PathOf("page.html"));
        Assert.Contains("&lt;/title&gt;&lt;script&gt;", page);
        Assert.DoesNotContain("<script", page);
    }

    [Theory]
    [InlineData(
        Clean,
        "Progress|How well the model predicts|Each ingredient&#39;s effect|The best recipes measured|Try next"
    )]
    [InlineData($"{Header}50,30,20,1", "too few results")]
    [InlineData($"{Header}50,30,20,failed", "no result to go by")]
    [InlineData($"{Header}50,30,20,1\n60,30,10,1\n70,30,0,1\n0,100,0,1\n100,0,0,1", "Progress")]
    [InlineData($"{Header}50,30,20,1e300\n60,30,10,-1e300\n70,30,0,1e-300\n0,100,0,0\n100,0,0,1", "Progress")]
    public async Task The_report_says_what_the_rows_allow(string results, string parts)
    {
        Assert.NotEmpty((await Suggest(results, Soap, "--report", PathOf("page.html"))).Printed);

        var page = await File.ReadAllTextAsync(PathOf("page.html"));
        Assert.All(parts.Split('|'), part => Assert.Contains(part, page));
        Assert.DoesNotMatch("NaN|Infinity|https?:|src=|href=", page);
    }

    [Fact]
    public async Task Files_past_the_limits_are_refused()
    {
        var swollen = Xlsx.Parts(("A", Clean));
        swollen["xl/sharedStrings.xml"] = new(' ', (128 << 20) + 1);

        (await Suggest(new byte[(64 << 20) + 1])).AssertRefused("larger than the limit of 64 MB");
        (await Suggest(Header + string.Concat(Enumerable.Repeat("1,99,0,5\n", 100_200)))).AssertRefused(
            "limit of 100,000 rows"
        );
        (await Suggest(new string(',', 5_000_000) + "x")).AssertRefused("4,000,000 cells");
        (await Suggest(Xlsx.Zip(swollen))).AssertRefused("unpacks to more than the limit");
        (await Suggest(Clean, new string('#', 3 << 20))).AssertRefused("larger than the limit of 2 MB");
    }
}

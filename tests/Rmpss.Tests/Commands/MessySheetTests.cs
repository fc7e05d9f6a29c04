using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;
using Rmpss.Spaces;

namespace Rmpss.Tests.Commands;

/// <summary>Labels, standard errors, and cells that say less than a number does.</summary>
public class MessySheetTests : Desk
{
    private const string Labelled = $$"""
        confidence = 0.8
        {{Soap}}
        [subject_to]
        cost = { upper = 12 }
        [errors]
        yield = "sd"
        [context]
        rig = 1.5
        day = { new = true }
        """;

    private const string Header = "water,oil,soap,rig,day,yield,cost,sd\n";
    private const string Way = "noise = false\n[space.way]\nkind = 'choice'\noptions = ['slow', 'fast', 'hot']";

    [Fact]
    public void The_core_reads_each_cell_as_the_sheet_means_it()
    {
        var file = ProblemReader.Read(Save("problem.toml", Labelled));
        var sheet = """
            Day;RIG;water;oil;soap;Yield (%);cost;sd
            Monday
            mo;1,50;50;30;20;≥70;<= 3,5;± 0,5
            tu;2;60;30;10;＜38;;
            tu;2;70;30;0;5;failed;
            ;;80;20;0;;9;
            """;

        var results = ResultsReader.ReadIfThere(Save("results.csv", sheet), file, null);

        var rows = new TableReader(results.Earlier!, "earlier").Rows(file.Problem, file.Outputs);
        Assert.Equal([new(70, 0.5, 1), new(3.5, Censoring: -1)], rows[0].Measurements);
        Assert.Equal([new(38, Censoring: -1), new(double.NaN)], rows[1].Measurements);
        Assert.Equal([false, false, true], rows.Select(row => row.HasFailed));
        Assert.Equal([true, false, false], rows.Select(row => row.Labels[1] == 0));
        Assert.Equal([3, 4, 5], results.Earlier!.RowNumbers!);
        Assert.Equal(6, Assert.Single(results.Pending).Row);
    }

    [Fact]
    public void A_standard_error_that_has_lost_its_percent_format_keeps_its_size()
    {
        var file = ProblemReader.Read(Save("problem.toml", Labelled));
        var workbook = Xlsx.Of(("Results", $"{Header}50,30,20,1,1,70%,3,5%\n60,30,10,1,1,0.6,3,0.04"));

        var results = ResultsReader.ReadIfThere(Save("results.xlsx", workbook), file, null);

        Assert.Equal([new(70, 5), new(60, 4)], results.Measured.Select(row => row.Outputs[0]));
    }

    [Fact]
    public async Task New_rows_have_the_file_s_decimal_mark_in_labels_and_options()
    {
        const string Problem = "context.lot = 1.5\n[space.size]\nkind = 'choice'\noptions = [0.5, 2.5]\n";

        await Suggest("size;lot;value\n0,5;1,5;3,25\n", Problem, "--append");

        Assert.Contains("2,5;1,5;", await File.ReadAllLinesAsync(PathOf("results.csv")));
    }

    [Theory]
    [InlineData($"{Header}50,30,20,1,1,70%,3,5%\n60,30,10,1,1,60%,3,0.04", "'5%' could be 5 or 0.05")]
    [InlineData("water,oil,soap,rig,yield,cost,sd", "has no column 'day', which [context] names.")]
    [InlineData("water,oil,soap,rig,day,yield,cost", "has no column 'sd', which [errors] names.")]
    [InlineData($"Title\n{Header}\n50,30,20,1,1,5,3,-1", "row 4 of column 'sd' is -1, but a standard error")]
    [InlineData($"{Header}50,30,20,1,1,5,3,2%", "row 2, column H ('sd'): '2%' may be a share of the result.")]
    [InlineData($"{Header}50,30,20,1,1,<LOD,3,", "row 2, column F ('yield'): '<LOD' is not a number.")]
    [InlineData($"{Header}50,30,<20,1,1,5,3,", "row 2, column C ('soap'): '<20' is not a number.")]
    public async Task A_fault_in_a_sheet_is_named(string results, string words) =>
        (await Suggest(results, Labelled)).AssertRefused(words);

    [Theory]
    [InlineData("0.8", "90", "line 1: confidence must be above 0 and below 1, not 90.")]
    [InlineData("{ new = true }", "{}", "line 18: context.day must be the label that the answer is for, or { new")]
    [InlineData("rig =", "oil =", "line 17: context names the column 'oil', which already holds")]
    [InlineData("\"sd\"", "\"day\"", "line 15: errors names the column 'day', which already holds")]
    [InlineData("yield = \"sd", "yeld = \"sd", "line 14: errors names 'yeld'")]
    [InlineData("confidence = 0.8", "noise = false", "line 14: errors says that the values are uncertain")]
    public async Task A_fault_in_the_problem_is_named_with_its_line(string right, string wrong, string words) =>
        (await Rmpss("check", Save("problem.toml", Labelled.Replace(right, wrong)))).AssertRefused(words);

    [Fact]
    public async Task Check_says_what_the_columns_mean()
    {
        var said = (await Rmpss("check", Save("problem.toml", Labelled))).Printed;

        Assert.Contains("Estimates are for rig '1.5' and a new, typical day.", said);
        Assert.Contains("The standard error of each yield is in 'sd'.", said);
        Assert.Contains("a chance of at least 80%.", said);
    }

    [Fact]
    public async Task New_rows_have_the_label_that_the_answer_is_for()
    {
        await Suggest("", Labelled, "--append");
        var again = await Rmpss("suggest", PathOf("problem.toml"), PathOf("results.csv"), "--append");

        Assert.Contains("0 results, 2 under way", again.Errors);
        Assert.Contains("Fill in day, yield, cost and sd,", again.Errors);
        Assert.Matches(
            $@"^{Header}(([\d.]+,){{3}}1\.5,,,,\n){{3}}\z",
            await File.ReadAllTextAsync(PathOf("results.csv"))
        );
    }

    [Fact]
    public async Task An_option_that_is_gone_lies_outside_the_space()
    {
        const string Results = "way,value\nslow,3\nfsat,1\nclosed,0\nfast,2\nMean,1.5";

        var read = await Suggest(Results, Way, "--report", PathOf("page.html"));

        Assert.Equal("way,value\nhot,\n", read.Printed);
        Assert.Contains("row 3, column A ('way'): 'fsat' is not one of the options. Did you mean 'fast'?", read.Errors);
        Assert.Contains("Left out row 6,", read.Errors);
        Assert.Contains("Outside the space: rows 3 and 4.", read.Errors);
        Assert.Contains("Best so far: value 2, at way fast.", read.Errors);
        Assert.Single(read.Errors.Split('\n'), line => line.Contains("'closed'", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_run_takes_labelled_rows_as_earlier()
    {
        var problem = Save(
            "problem.toml",
            "noise = true\ncontext.rig = 'big'\n[space]\nkind = 'simplex'\nweights = ['a', 'b']"
        );
        var earlier = Save("results.csv", "a,b,rig,value\n0,1,small,<1\n1,0,small,5");

        var ran = await Rmpss("run", problem, "--earlier", earlier, "--max-evals", "4", "--", "echo", "{a}");

        Assert.StartsWith("4 evaluations.", ran.Printed);
        Assert.Single(
            ran.Errors.Split('\n'),
            line => line.Contains("has 'big' in column 'rig'", StringComparison.Ordinal)
        );
    }
}

using System.Text.Json.Nodes;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Tests.Commands;

public class TellTests(ServerProcess server) : StudyDesk(server)
{
    private const string Start = "x0 = { a = 0.3337, b = 0.6663 }\n";
    private const string Costly = $"objective = 'yield'\nsubject_to.cost.upper = 12\n{Start}";

    [Fact]
    public async Task A_trial_takes_a_negative_number_a_failure_or_a_release()
    {
        var trials = JsonNode.Parse((await Ask(Two, "--count", "5", "--json")).Printed)!.AsArray();

        foreach (
            var arguments in (string[][])
                [
                    ["1", "-1.5"],
                    ["2", "nan"],
                    ["3", "-inf"],
                    ["--release", "4"],
                ]
        )
        {
            Assert.Equal(new(0, "", ""), await Tell(arguments));
        }

        Assert.Equal("""{"trial":1,"x":{"a":0.5,"b":0.5}}""", trials[0]!.ToJsonString());
        Assert.Equal([-1.5, double.NaN, double.NaN], await Values());
        Assert.Equal([5], await Pending());
    }

    [Fact]
    public async Task Outputs_are_told_as_a_program_prints_them()
    {
        await Ask(Costly + Two);

        (await Tell("1", "3")).AssertRefused("The value has no number for 'cost'");
        await Tell("1", """{"yield": -3, "cost": 4, "note": "fine"}""");

        Assert.Equal(4, (await (await Join()).GetResultAsync()).Outputs["cost"]);
    }

    [Theory]
    [InlineData("has no trial 2", "2", "1")]
    [InlineData("neither a number nor a JSON object: '1,5'", "1", "1,5")]
    [InlineData("Give trial 1 a value", "1")]
    [InlineData("by its number, not by 'one'", "one", "1")]
    [InlineData("--release takes one trial, and no value", "--release", "1", "1")]
    [InlineData("Did you mean '--release'?", "1", "--relase")]
    public async Task Bad_arguments_are_refused_by_cause(string words, params string[] arguments)
    {
        await Ask(Two);

        (await Tell(arguments)).AssertRefused(words);

        Assert.Equal([1], await Pending());
    }

    [Fact]
    public async Task A_lease_runs_out_and_a_spent_budget_gives_no_rows()
    {
        var first = await Ask(Two, "--max-evals", "1", "--lease", "0.01");
        await Task.Delay(50);

        Assert.Equal(first.Printed, (await Ask(Two)).Printed);
        Assert.Equal("trial,a,b,value\n", (await Ask(Two)).Printed);
        (await Ask(Two, "--lease", "0")).AssertRefused("--lease must be above 0");
    }

    [Fact]
    public async Task The_sheet_that_ask_wrote_can_be_filled_in_and_told_again_and_again()
    {
        const string Odd =
            "[space.mix]\nkind = 'simplex'\nweights = ['trial', '=b']\n[space.metal]\nkind = 'choice'\noptions = ['=x', '@y, z']\n";
        var lines = (await Ask(Odd, "--count", "3")).Printed.Split('\n');
        var sheet = Save("sheet.csv", $"{lines[0]}\n{lines[1]}-2.5\n{lines[2]}\n{lines[3]}failed\n");

        var (first, exported) = (await Tell(sheet), await Export(isJson: false));

        Assert.Equal(["trial_,trial,'=b,metal,value", "1,0.5,0.5,'=x,"], lines[..2]);
        Assert.EndsWith("sheet.csv: 1 result, 1 failed, 1 under way.\n", first.Errors, StringComparison.Ordinal);
        Assert.Equal([-2.5, double.NaN], await Values());
        Assert.Equal([2], await Pending());
        Assert.Equal((first, exported), (await Tell(sheet), await Export(isJson: false)));
    }

    [Fact]
    public async Task A_workbook_needs_only_trials_and_results()
    {
        await Ask(Two, "--count", "2");

        var outcome = await Tell(Save("sheet.xlsx", Xlsx.Of(("notes", "nothing"), ("plate", "Trial,Result\n2,7"))));

        Assert.Contains("taken to have been made as it was handed out", outcome.Errors, StringComparison.Ordinal);
        Assert.Equal([7], await Values());
        Assert.Equal([1], await Pending());
    }

    [Theory]
    [InlineData("2,0,1,soon", "row 3, column D ('value'): 'soon' is not a number")]
    [InlineData("9,0,1,3", "row 3, column A ('trial'): Study")]
    [InlineData("1.5,0,1,3", "row 3, column A ('trial'): '1.5' is not the number of a trial")]
    [InlineData(",0,1,3", "row 3, column A ('trial'): The cell is empty")]
    [InlineData("1,0,1,3", "row 3, column A ('trial'): Row 2 has a result for trial 1 too")]
    [InlineData("2,0,,3", "row 3, column C ('b'): The cell is empty")]
    public async Task A_sheet_with_a_fault_tells_nothing_and_names_the_cell(string row, string words)
    {
        await Ask(Two, "--count", "2");

        (await Tell(Save("sheet.csv", $"trial,a,b,value\n1,0.5,0.5,4\n{row}\n"))).AssertRefused(words);

        Assert.Equal([1, 2], await Pending());
    }

    [Fact]
    public async Task A_rounded_recipe_is_its_trial_s_and_then_no_other_is()
    {
        await Ask(Start + Two);

        var outcome = await Tell(Save("sheet.csv", "trial;a;b;value\n1;0,33;0,67;4\n"));

        Assert.Contains("rounded: row 2.", outcome.Errors, StringComparison.Ordinal);
        Assert.Equal([4], await Values());
        (await Tell(Save("sheet.csv", "trial,a,b,value\n1,0.3,0.7,4\n"))).AssertRefused(
            "The trial has a value already"
        );
    }

    [Theory]
    [InlineData("0.3,0.7,big,4,5", "column B ('a'): Trial 1 has 0.3337 here, not '0.3'.")]
    [InlineData("0.3337,0.6663,small,4,5", "Trial 1 has 'big' here, not 'small'.")]
    [InlineData("0.3337,0.6663,big,4,<5", "a result beyond a limit")]
    [InlineData("0.3337,0.6663,big,4,", "an output that was not measured")]
    public async Task A_row_that_cannot_be_its_trial_s_value_is_kept_once_as_it_stands(string row, string words)
    {
        const string Problem = $"{Costly}context.rig = 'big'\n{Two}";
        await Ask(Problem);
        var sheet = Save("sheet.csv", $"trial,a,b,rig,yield,cost\n1,{row}\n");

        var outcomes = (First: await Tell(sheet), Second: await Tell(sheet));

        Assert.Contains(words, outcomes.First.Errors, StringComparison.Ordinal);
        Assert.Equal((0, 0), (outcomes.First.Code, outcomes.Second.Code));
        Assert.Empty(await Values());
        Assert.Empty(await Pending());
        Assert.Equal(Read(Problem, await File.ReadAllTextAsync(sheet)), Read(Problem, await Export(isJson: true)));
    }

    [Fact]
    public async Task A_label_is_kept_where_the_answer_is_for_a_new_one()
    {
        const string Problem = $"noise = true\n{Start}context.day.new = true\n{Two}";
        await Ask(Problem);

        var said = await Tell(Save("sheet.csv", "trial,a,b,day,value\n1,0.3337,0.6663,Monday,4\n"));

        Assert.Contains("Trial 1 has no label here, not 'Monday'.", said.Errors, StringComparison.Ordinal);
        Assert.Equal(["0.3337 0.6663: 4 Monday"], Read(Problem, await Export(isJson: true)));
    }

    [Fact]
    public async Task A_changed_point_of_a_hull_with_names_is_not_taken_for_its_trial_s()
    {
        const string Problem = "[space]\nkind = 'hull'\nvertices = [[0, 0], [1, 0], [0, 1]]\nnames = ['u', 'v']\n";
        var header = (await Ask(Problem)).Printed.Split('\n')[0];

        await Tell(Save("sheet.csv", $"{header}\n1,0.9,0.05,7\n"));

        Assert.Equal(["0.9 0.05: 7"], Read(Problem, await Export(isJson: true)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_export_needs_no_labels_or_errors_for_its_own_trials(bool isJson)
    {
        const string Problem = $"objective = 'y'\n{Start}context.rig = 'big'\nerrors.y = 'sd'\n{Two}";
        await Ask(Problem);
        (await Tell("1", """{"y": 4, "sd": -1}""")).AssertRefused("'sd' is a standard error");
        await Tell("1", "4");

        var export = await Export(isJson);

        Assert.Equal(["0.3337 0.6663: 4 big"], Read(Problem, export));
        var said = await Suggest(export, Problem, isJson ? [] : ["--append"]);
        Assert.Equal(0, said.Code);
        Assert.Contains("so every row is taken to have 'big'.", said.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_export_is_read_with_what_was_added_in_any_form()
    {
        const string Problem =
            $"[space.mix]\nkind = 'simplex'\nweights = ['a', 'b']\n[space.metal]\nkind = 'choice'\noptions = ['1', '0']\n";
        await Ask(Problem, "--count", "2");
        await Tell("1", "1");
        var study = await Join();
        var late = (await study.GetPendingAsync()).Single();
        await study.AddAsync(Table.Of([new Evaluation([0.1, 0.9, 1], 2), new Evaluation([0.2, 0.8, 0], double.NaN)]));
        await study.AddAsync(
            new([new("batch", [8]), new("metal", [1]), new("mix.b", [0.7]), new("mix.a", [0.3]), new("score", [3])])
            {
                Objective = "score",
            }
        );
        await study.ReleaseAsync(late.Id);
        await study.TellAsync(late.Id, 4);

        string[] expected =
        [
            "0.5 0.5 0: 1",
            "0.1 0.9 1: 2",
            "0.2 0.8 0: ",
            "0.3 0.7 0: 3",
            $"{string.Join(' ', late.X)}: 4",
        ];
        Assert.Equal(expected, Read(Problem, await Export(isJson: true)));
        Assert.Equal(expected[0], Read(Problem, await Export(isJson: false))[0]);
    }

    private List<string> Read(string problem, string results) =>
        ResultsReader
            .ReadIfThere(Save("results", results), ProblemReader.Read(Save("study.toml", problem)), sheetName: null)
            .Measured.ConvertAll(row =>
                $"{string.Join(' ', row.X)}: {string.Join(' ', row.Outputs.Select(output => ResultRow.Spelt(output, 6)).Concat(row.Labels))}"
            );
}

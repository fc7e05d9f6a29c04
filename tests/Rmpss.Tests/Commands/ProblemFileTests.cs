using System.Text;
using System.Text.RegularExpressions;
using Rmpss.Protocol;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Tests.Commands;

public class ProblemFileTests : Desk
{
    public const string Everything = """
        goal = "maximize"
        objective = "yield"
        noise = 0.5
        max_evals = 1e3
        max_seconds = 60
        target = 99
        batch_size = 4
        seed = 7
        x0 = { water = 60, oil = 30, soap = 10, process = [30, 2] }
        subject_to = { cost = { upper = 12 }, ph = { lower = 6.5, upper = 7.5 } }

        [space.recipe]
        kind = "simplex"
        weights = ["water", "oil", "soap"]
        total = 120
        at_most = true
        prices = [1, 1, 2]
        lower = { water = 10 }
        upper = 80
        max_nonzero = 3
        smallest_nonzero = 1
        step = 0.5

        [space.process]
        kind = "box"
        lower = { temperature = 20, hours = 1 }
        upper = { hours = 8, temperature = 80 }

        [[space.recipe.limits]]
        name = "grease"
        coefficients = { oil = 1, soap = -2 }
        upper = 40

        [space.blend]
        kind = "hull"
        names = ["n", "p"]
        vertices = [[0, 0], [1, 0], [0, 2]]

        [space.direction]
        kind = "sphere"
        m = 2
        """;

    public const string Rules = """
        x0 = { metal = "Ni" }

        [space.fund]
        kind = "simplex"
        weights = ["a", "b", "c"]
        lower = -0.2
        step = { a = 0.05 }
        smallest_nonzero = [0, 0.1, 0.1]
        limits = [
            { kind = "turnover", held = { a = 0.5, b = 0.5 }, upper = 0.6, name = "trading" },
            { kind = "gross", upper = 1.2 },
            { kind = "count", members = ["b", "c"], lower = 1 },
        ]

        [space.training]
        kind = "box"
        lower = { rate = 1e-4, depth = 2 }
        upper = { rate = 0.1, depth = 9 }
        step = { depth = 1 }
        log = { rate = true }

        [space.metal]
        kind = "choice"
        options = ["Pt", "Ni", 16]

        [[space.limits]]
        coefficients = { a = 1, training = { depth = 0.1 } }
        upper = 1.25
        """;

    [Fact]
    public void A_file_states_the_same_problem_as_code()
    {
        var recipe = new Simplex("water", "oil", "soap")
        {
            Total = 120,
            AtMost = true,
            Prices = [1, 1, 2],
            Lower = new Dictionary<string, double> { ["water"] = 10 },
            Upper = 80,
            MaxNonzero = 3,
            SmallestNonzero = 1,
            Step = 0.5,
            Limits =
            [
                new(new Dictionary<string, double> { ["oil"] = 1, ["soap"] = -2 }) { Upper = 40, Name = "grease" },
            ],
        };
        var space = new Space(
            ("recipe", recipe),
            ("process", new Box([20, 1], [80, 8]) { Names = ["temperature", "hours"] }),
            (
                "blend",
                new Hull([
                    [0, 0],
                    [1, 0],
                    [0, 2],
                ])
            ),
            ("direction", new Sphere(2))
        );
        var problem = new Problem(space)
        {
            Objective = "yield",
            Noise = 0.5,
            MaxEvals = 1000,
            MaxSeconds = 60,
            Target = 99,
            BatchSize = 4,
            Seed = 7,
            BlockStarts = new Dictionary<string, PerWeight> { ["recipe"] = [60, 30, 10], ["process"] = [30, 2] },
            SubjectTo = new Dictionary<string, Bounds> { ["cost"] = (null, 12), ["ph"] = (6.5, 7.5) },
        };

        var file = ProblemReader.Read(Save("problem.toml", Everything));

        Assert.Equal(ProblemEncoder.Encode(problem, Goal.Maximize), ProblemEncoder.Encode(file.Problem, file.Goal));
    }

    [Fact]
    public void A_file_states_the_same_rules_as_code()
    {
        var fund = new Simplex("a", "b", "c")
        {
            Lower = -0.2,
            Steps = new Dictionary<string, double> { ["a"] = 0.05 },
            SmallestNonzeros = [0, 0.1, 0.1],
            Limits =
            [
                new Turnover(new Dictionary<string, double> { ["a"] = 0.5, ["b"] = 0.5 }, 0.6) { Name = "trading" },
                new Gross(1.2),
                new Count("b", "c") { Lower = 1 },
            ],
        };
        var training = new Box([1e-4, 2], [0.1, 9])
        {
            Names = ["rate", "depth"],
            Step = new Dictionary<string, double> { ["depth"] = 1 },
            Log = [true, false],
        };
        var space = new Space(("fund", fund), ("training", training), ("metal", new Choice("Pt", "Ni", "16")))
        {
            Limits =
            [
                new(new Dictionary<string, PerWeight> { ["fund"] = [1, 0, 0], ["training"] = [0, 0.1] })
                {
                    Upper = 1.25,
                },
            ],
        };
        var problem = new Problem(space) { BlockStarts = new Dictionary<string, PerWeight> { ["metal"] = [1] } };

        var file = ProblemReader.Read(Save("problem.toml", Rules));

        Assert.Equal(ProblemEncoder.Encode(problem, Goal.Minimize), ProblemEncoder.Encode(file.Problem, file.Goal));
    }

    [Theory]
    [InlineData("  a is a multiple of 0.05.")]
    [InlineData("  all that is bought and sold, starting from a 0.5 and b 0.5, is at most 0.6 (trading).")]
    [InlineData("  the number of b and c that are not zero is at least 1.")]
    [InlineData("training: rate is from 0.0001 to 0.1, searched on a logarithmic scale.")]
    [InlineData("metal: one of 'Pt', 'Ni' and '16'.")]
    [InlineData("Across blocks: a + 0.1 × depth is at most 1.25.")]
    public async Task Check_says_what_each_rule_means(string line) =>
        Assert.Contains(line, (await Check(Rules)).Printed.Split('\n'));

    [Theory]
    [InlineData(
        "[\"b\", \"c\"]",
        "[\"b\", \"cc\"]",
        "line 12: space.fund.limits.members cannot have 'cc'. Did you mean 'c'?"
    )]
    [InlineData("upper = 1.2 }", "upper = 0.9 }", "line 11: In block 'fund': ")]
    [InlineData("upper = 1.25", "upper = -5", "line 26: ")]
    [InlineData("upper = 1.25", "upper = 0.3", "line 26: No point can meet all of these: limit 'trading'")]
    [InlineData("{ a = 1, training", "{ a = inf, training", "line 26: In block 'fund': coefficients")]
    [InlineData("[0, 0.1, 0.1]", "[0, 0, 0.1]", "line 12: In block 'fund': The lower value of the 3rd limit")]
    [InlineData("depth = 9", "depth = inf", "line 15: In block 'training': The space is unbounded")]
    [InlineData("= \"Ni\"", "= \"Nii\"", "line 1: x0.metal cannot be 'Nii'. Did you mean 'Ni'?")]
    [InlineData("16]", "\"Pt\"]", "line 24: In block 'metal': ")]
    public async Task A_fault_in_a_rule_is_named_with_its_line(string right, string wrong, string words) =>
        (await Check(Rules.Replace(right, wrong))).AssertRefused(words);

    [Theory]
    [InlineData("Find the highest yield.")]
    [InlineData("At the answer, ph must be from 6.5 to 7.5.")]
    [InlineData("recipe: water + oil + 2 × soap is at most 120.")]
    [InlineData("  oil and soap are each from 0 to 80.")]
    [InlineData("  oil - 2 × soap is at most 40 (grease).")]
    [InlineData("process: temperature is from 20 to 80.")]
    [InlineData("'run' starts from water 60, oil 30, soap 10, temperature 30 and hours 2.")]
    [InlineData("Columns: water, oil, soap, temperature, hours, n, p, direction.w1, direction.w2, yield, cost and ph.")]
    public async Task Check_says_what_it_means(string line) =>
        Assert.Contains(line, (await Check(Everything)).Printed.Split('\n'));

    [Theory]
    [InlineData("goal =", "gaol =", "line 1: The file cannot have 'gaol'. Did you mean 'goal'?")]
    [InlineData("maximize", "maximise", "line 1: goal cannot be 'maximise'. Did you mean 'maximize'?")]
    [InlineData("\"maximize\"", "maximize", "line 1: 'goal = maximize' is not valid TOML. Text needs quotes")]
    [InlineData("\"maximize\"", "“maximize”", "Quotes must be straight ones.")]
    [InlineData("noise = 0.5", "noise = 0,5", "line 3: 'noise = 0,5' is not valid TOML. Write a number like 0.5")]
    [InlineData("seed = 7", "seed = 7\nseed = 8", "line 9: ")]
    [InlineData("max_evals = 1e3", "max_evals = 0", "line 4: max_evals must be at least 1, not 0.")]
    [InlineData("total = 120", "total = '120'", "line 15: space.recipe.total must be a number, not the text '120'.")]
    [InlineData(
        "max_nonzero",
        "max-nonzero",
        "line 20: space.recipe cannot have 'max-nonzero'. Did you mean 'max_nonzero'?"
    )]
    [InlineData(
        "{ water = 10 }",
        "{ watr = 10 }",
        "line 18: space.recipe.lower cannot have 'watr'. Did you mean 'water'?"
    )]
    [InlineData("{ water = 10 }", "70", "line 18: In block 'recipe': ")]
    [InlineData("upper = 40", "upper = -900", "line 29: In block 'recipe': ")]
    [InlineData("hours = 8, ", "", "line 27: space.process.upper has no number for 'hours'.")]
    [InlineData("m = 2", "m = 2\nnoise = true", "line 42: noise belongs at the top of the file")]
    [InlineData("kind = \"hull\"", "knid = \"hull\"", "line 35: space.blend cannot have 'knid'. Did you mean 'kind'?")]
    [InlineData("{ water = 10 }", "{ wäter = 10 }", "A name with a space or an accent needs quotes.")]
    [InlineData("m = 2", "m = 2000000000", "Too many weights")]
    [InlineData("\"p\"]", "\"cost\"]", "line 36: The name 'cost' is that of an output too.")]
    [InlineData("lower = 6.5", "lower = 8", "line 10: subject_to gives 'ph' a lower bound of 8")]
    public async Task A_fault_is_named_with_its_line(string right, string wrong, string words) =>
        (await Check(Everything.Replace(right, wrong))).AssertRefused(words);

    [Theory]
    [InlineData("a = ", "[")]
    [InlineData("a = ", "{ a = ")]
    [InlineData("", "a.")]
    public async Task Nesting_without_end_is_refused(string start, string piece) =>
        (await Check(start + string.Concat(Enumerable.Repeat(piece, 100_000)) + "a = 1")).AssertRefused("line 1");

    [Fact]
    public async Task The_published_method_s_options_are_checked() =>
        (
            await Check("method = 'rmpss'\n[options]\nfirst_decay = 0.5\n[space]\nkind = 'simplex'\nweights = 3")
        ).AssertRefused("line 3: first_decay must be");

    [Fact]
    public async Task An_unbounded_space_takes_its_scale_from_the_results()
    {
        const string Shorts = "[space]\nkind = 'simplex'\nweights = 2\nlower = -inf";

        (await Check(Shorts)).AssertRefused("The space is unbounded");
        Assert.StartsWith("w1,w2,value", (await Suggest("w1,w2,value\n3,-2,1", Shorts)).Printed);
    }

    [Fact]
    public async Task A_file_from_Notepad_means_the_same()
    {
        var saved = Save("windows.toml", Encoding.Unicode.GetBytes($"\ufeff{Everything.Replace("\n", "\r\n")}"));

        Assert.Equal((await Check(Everything)).Printed, (await Rmpss("check", saved)).Printed);
    }

    [Fact]
    public async Task A_name_that_two_blocks_share_goes_with_its_block_s()
    {
        var both =
            "[space.a]\nkind = 'simplex'\nweights = ['tv', 'web']\n[space.b]\nkind = 'simplex'\nweights = ['tv', 'print']";

        Assert.StartsWith("a.tv,web,b.tv,print,value\n", (await Suggest("", both)).Printed);
    }

    [Fact]
    public async Task Init_writes_a_file_that_is_valid_with_and_without_its_comments_and_replaces_none()
    {
        Assert.Equal(0, (await Rmpss("init", PathOf("new.toml"))).Code);
        var text = await File.ReadAllTextAsync(PathOf("new.toml"));

        Assert.Contains("water, oil, soap and yield.", (await Check(text)).Printed);
        Assert.Contains(
            "rig, day, yield, cost and yield_error.",
            (await Check(Regex.Replace(text, @"^# (?=\[|\w+ = )", "", RegexOptions.Multiline))).Printed
        );
        (await Rmpss("init", PathOf("new.toml"))).AssertRefused("is there already");
    }

    private Task<Outcome> Check(string problem) => Rmpss("check", Save("problem.toml", problem));
}

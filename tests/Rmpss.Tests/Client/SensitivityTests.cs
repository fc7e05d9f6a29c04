namespace Rmpss.Tests.Client;

public sealed class InProcessSensitivityTests() : SensitivityTests("");

public sealed class RemoteSensitivityTests(ServerProcess server)
    : SensitivityTests(server.Address),
        IClassFixture<ServerProcess>;

public abstract class SensitivityTests(string address)
{
    private readonly RunOptions options = new() { Server = address };

    [Fact]
    public async Task A_cap_costs_what_one_more_unit_would_gain()
    {
        var audience = Objective.From(x => 3 * Math.Sqrt(x[0]) + 2 * Math.Sqrt(x[1]) + Math.Sqrt(x[2]));
        var caps = new Dictionary<string, double> { ["tv"] = 300 };
        var problem = new Problem(new Simplex("tv", "web", "print") { Total = 900, Upper = caps })
        {
            Method = Method.Local,
        };
        var result = await Optimizer.MaximizeAsync(audience, problem, options);

        var explanation = await Optimizer.ExplainAsync(audience, problem, Goal.Maximize, result, options);

        var row = Assert.Single(explanation.Prices);
        Assert.Equal(("tv", true, 300, 300, true), (row.Name, row.IsUpper, row.Bound, row.Level, explanation.Success));
        Assert.Equal(1.5 / Math.Sqrt(300) - 1 / Math.Sqrt(480), row.Price, 1e-5);
    }

    [Fact]
    public async Task The_ranges_of_a_bowl_are_those_of_its_ellipse()
    {
        var bowl = Objective.From(x => Math.Pow(x[0] - 1, 2) + 4 * Math.Pow(x[1] - 2, 2));
        var problem = new Problem(new Box([0, 0], [5, 5]));
        var result = await Optimizer.MinimizeAsync(bowl, problem, options);

        var found = await Optimizer.RangesAsync(bowl, problem, Goal.Minimize, result, within: 0.25, options);

        Assert.True(found.Success, found.Message);
        Assert.Equal([0.5, 1.75, 1.5, 2.25], found.Lower.Concat(found.Upper).Select(end => Math.Round(end, 4)));
    }
}

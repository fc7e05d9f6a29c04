namespace Rmpss.Tests.Layers;

/// <summary>A folder uses only those listed before it. A sub-folder has a place of its own, so there are no circles.</summary>
public class LayerTests
{
    private static readonly Layer[] Core =
    [
        new("Numerics"),
        new("Problems"),
        new("Geometry", Only: ["Numerics"]),
        new("Spaces/Charts"),
        new("Spaces/Discrete"),
        new("Spaces"),
        new("Spaces/Windows"),
        new("Trials"),
        new("Models"),
        new("Searching"),
        new("Published"),
        new("Local"),
        new("Sensitivity"),
        new("Global"),
        new("Designers"),
        new("Running/Windowed"),
        new("Running"),
    ];

    private static readonly Layer[] Server =
    [
        new("Shared"),
        new("Shared/Markup"),
        new("Service"),
        new("Service/Storage"),
        new("Service/Watching", Only: ["Shared", "Service"]),
        new("Service/Runs"),
        new("Service/Studies"),
        new("Service/Admin", Only: ["Shared", "Service", "Service/Storage", "Service/Watching"]),
        new("Service/Dashboard"),
        new("Service/Hosting"),
        new("Tool/Files", Only: ["Shared"]),
        new("Tool/ProblemFiles", Only: ["Shared", "Tool/Files"]),
        new("Tool/OpenXml", Only: ["Shared"]),
        new("Tool/Sheets", Only: ["Shared", "Tool/Files", "Tool/ProblemFiles", "Tool/OpenXml"]),
        new("Tool/Reports", Only: ["Shared", "Shared/Markup", "Tool/ProblemFiles", "Tool/Sheets"]),
        new("Tool/Programs", Only: ["Shared", "Tool/Files", "Tool/ProblemFiles", "Tool/Sheets"]),
        new("Tool/Commands"),
        new("."),
    ];

    [Fact]
    public void The_core_s_folders_depend_one_way() => AssertNone(Faults(Core, Sources.Of("Rmpss.Core", "Rmpss.Core")));

    [Fact]
    public void The_server_s_folders_depend_one_way() =>
        AssertNone(Faults(Server, Sources.Of("Rmpss.Server", "rmpss")));

    [Theory]
    [InlineData("Numerics", "Problem? p;", "Numerics/New.cs:1 uses Problem of Problems")]
    [InlineData("Geometry", "int n = Capacity.Weights;", "Geometry/New.cs:1 uses Capacity of Problems")]
    [InlineData("Local", "object o = Global.Deep.Make();", "Local/New.cs:1 uses Deep of Global")]
    [InlineData("Novel", "", "The folder Novel has no place")]
    public void A_folder_that_breaks_the_order_is_named(string folder, string member, string words)
    {
        var sources = new Sources(
            "Example",
            (
                "Problems/Problem.cs",
                "namespace Rmpss; record Problem; class Capacity { public const int Weights = 1; }"
            ),
            ("Global/Deep.cs", "namespace Rmpss.Global; class Deep { public static Problem Make() => new(); }"),
            ($"{folder}/New.cs", $"namespace Rmpss; class New {{ {member} }}")
        );

        Assert.StartsWith(words, Assert.Single(Faults(Core, sources)), StringComparison.Ordinal);
    }

    private static void AssertNone(List<string> faults) => Assert.True(faults is [], string.Join('\n', faults));

    private static List<string> Faults(Layer[] layers, Sources sources)
    {
        var order = layers.Select(layer => layer.Folder).ToList();
        return
        [
            .. sources
                .Folders.Except(order)
                .Select(folder =>
                    $"The folder {folder} has no place. List it in {nameof(LayerTests)}.cs after the folders that it uses, and in docs/code.md."
                ),
            .. from use in sources.Uses()
            let place = order.IndexOf(use.From)
            where place >= 0 && order.Contains(use.To)
            let allowed = layers[place].Only ?? [.. order.Take(place)]
            where !allowed.Contains(use.To)
            select $"{use.Where} uses {use.Type} of {use.To}, but {use.From} may use only [{string.Join(", ", allowed)}].",
        ];
    }

    private sealed record Layer(string Folder, string[]? Only = null);
}

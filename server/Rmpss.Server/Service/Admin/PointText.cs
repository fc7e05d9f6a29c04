using Rmpss.Protocol;

namespace Rmpss.Server.Service.Admin;

/// <summary>A stored point for people to read, with each choice as its option and not as an index.</summary>
internal static class PointText
{
    public static Dictionary<int, V1.Choice> ChoicesOf(V1.Problem problem) =>
        SpaceDecoder
            .Decode(problem.Space)
            .Choices.Index()
            .Where(entry => entry.Item is not null)
            .ToDictionary(entry => entry.Index, entry => new V1.Choice { Options = { entry.Item!.Options } });

    public static IEnumerable<string> Cells(
        this V1.GetRunResponse overview,
        IEnumerable<double> point,
        Func<double, string> number,
        Func<string, string> option
    ) =>
        point.Select(
            (x, i) => overview.Choices.TryGetValue(i, out var choice) ? option(choice.Options[(int)x]) : number(x)
        );
}

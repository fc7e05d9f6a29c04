namespace Rmpss.Protocol;

/// <summary>The outputs at some points, to and from the contract's <c>Outputs</c>.</summary>
internal static class OutputRows
{
    /// <summary>Null if no point has an output.</summary>
    public static V1.Outputs? Encode(params IReadOnlyList<IReadOnlyDictionary<string, double>> rows)
    {
        if (rows.All(row => row.Count == 0))
        {
            return null;
        }

        var message = new V1.Outputs { Names = { rows.SelectMany(row => row.Keys).Distinct() } };
        message.Numbers.AddRange(rows.SelectMany(row => InOrder(message.Names, row)));
        return message;
    }

    public static IEnumerable<double> InOrder(IEnumerable<string> names, IReadOnlyDictionary<string, double> row) =>
        names.Select(name => row.GetValueOrDefault(name, double.NaN));

    /// <summary>Those of one point. A point that has nothing but NaN has none.</summary>
    public static IReadOnlyDictionary<string, double> Decode(V1.Outputs? message, int index = 0) =>
        message is not null && Named(message, index) is var row && !row.Values.All(double.IsNaN)
            ? row
            : Evaluation.NoOutputs;

    /// <summary>Every name, with its number at one point.</summary>
    public static Dictionary<string, double> Named(V1.Outputs message, int index)
    {
        var count = message.Names.Count;
        var row = new Dictionary<string, double>(count);
        for (var k = 0; k < count; k++)
        {
            row[message.Names[k]] = message.Numbers[index * count + k];
        }

        return row;
    }
}

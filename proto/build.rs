//! Compiles the .proto files with protox, so that no system protoc is needed.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=periphon");
    let files = protox::compile(["periphon/v1/cluster.proto", "periphon/v1/control.proto"], ["."])?;
    let descriptors = std::path::Path::new(&std::env::var("OUT_DIR")?).join("descriptors.bin");
    std::fs::write(descriptors, protox::prost::Message::encode_to_vec(&files))?;
    let mut builder = tonic_prost_build::configure().bytes(".").field_attribute(
        ".periphon.v1.NodeStatus.state",
        r#"#[serde(serialize_with = "crate::state_by_name")]"#,
    );
    for message in ["Status", "NodeStatus", "SpeakerStatus", "SourceStatus", "ListenerStatus"] {
        builder = builder.message_attribute(format!(".periphon.v1.{message}"), "#[derive(serde::Serialize)]");
    }
    Ok(builder.compile_fds(files)?)
}
